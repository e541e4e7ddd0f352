namespace Archives.Pipeline;

/// <summary>
/// The problems of one reader or walk. The list is bounded, since hostile input can have a problem in every entry.
/// </summary>
internal sealed class ProblemLog
{
    private readonly List<Problem> _listed = [];
    private long _listedText;
    private Problem? _unreportedError;

    public IReadOnlyList<Problem> Listed => _listed;

    public long Count { get; private set; }

    public bool HasError { get; private set; }

    /// <summary>Knows the errors that entries' streams have thrown. In a walk they throw none.</summary>
    public ProblemHistory? History { get; init; }

    public void Add(Problem problem)
    {
        bool isFirstError = problem.IsError && !HasError;
        if (isFirstError || Problem.FitsInList(_listed.Count, _listedText))
        {
            _listed.Add(problem);
            _listedText += problem.TextLength;
        }

        if (problem.IsError && !WasThrown(problem))
            _unreportedError ??= problem;
        HasError |= problem.IsError;
        Count++;
    }

    /// <summary>
    /// For callers that have no other way to hear of it: throws the first error that no stream has thrown, once.
    /// </summary>
    public void ThrowFirstUnreportedError()
    {
        Problem? error = _unreportedError;
        _unreportedError = null;
        if (error is not null && !WasThrown(error))
            throw new ArchiveException(error);
    }

    private bool WasThrown(Problem problem) => History?.WasThrown(problem) == true;
}
