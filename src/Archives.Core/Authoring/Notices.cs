namespace Archives.Authoring;

/// <summary>
/// The problems and extras that a format has announced and the engine has not passed on yet. Both are bounded, since
/// hostile input can have one in every header.
/// </summary>
internal sealed class Notices(int maxExtraBytes)
{
    private const int ExtraOverhead = 128;

    private readonly Queue<Problem> _problems = new();
    private readonly Queue<(string Name, byte[] Content)> _extras = new();
    private long _problemText;
    private long _extraBytes;
    private bool _hasDroppedWarnings;
    private bool _hasDroppedErrors;

    public bool IsEmpty => _problems.Count == 0 && _extras.Count == 0;

    /// <summary>
    /// Once the queue is full, one more warning and one more error stand for all the rest of their kind.
    /// </summary>
    public void Add(Problem problem)
    {
        if (!Problem.FitsInList(_problems.Count, _problemText))
        {
            ref bool hasDropped = ref problem.IsError ? ref _hasDroppedErrors : ref _hasDroppedWarnings;
            if (hasDropped)
                return;
            hasDropped = true;
            problem =
                problem.WithMessage($"{problem.Message} Too many problems came in a row to list those that follow.");
        }

        _problems.Enqueue(problem);
        _problemText += problem.TextLength;
    }

    public Problem? TakeProblem()
    {
        if (!_problems.TryDequeue(out Problem? problem))
            return null;
        _problemText -= problem.TextLength;
        _hasDroppedWarnings = false;
        _hasDroppedErrors = false;
        return problem;
    }

    public bool TryAddExtra(string name, ReadOnlySpan<byte> content)
    {
        if (_extraBytes + content.Length > maxExtraBytes)
            return false;
        _extraBytes += name.Length + content.Length + ExtraOverhead;
        _extras.Enqueue((name, content.ToArray()));
        return true;
    }

    public (string Name, byte[] Content)? TakeExtra()
    {
        if (!_extras.TryDequeue(out (string Name, byte[] Content) extra))
            return null;
        _extraBytes -= extra.Name.Length + extra.Content.Length + ExtraOverhead;
        return extra;
    }
}
