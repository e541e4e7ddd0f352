using System.Runtime.CompilerServices;

namespace Archives.Resources;

/// <summary>
/// Which problems of one input the caller has heard of. Several layers may end for one cause, and each then has the
/// same problem. The tables are weak, so a problem is forgotten once no layer has it.
/// </summary>
internal sealed class ProblemHistory
{
    private ConditionalWeakTable<Problem, object?>? _reported;
    private ConditionalWeakTable<Problem, object?>? _thrown;
    private ConditionalWeakTable<Problem, Problem>? _warnings;

    /// <returns>Whether this is the problem's first report.</returns>
    public bool TryNoteReported(Problem problem) => (_reported ??= []).TryAdd(problem, null);

    /// <summary>An error as a warning, which is the same one each time.</summary>
    public Problem WarningFor(Problem error) => (_warnings ??= []).GetValue(error, static error => error.AsWarning());

    public void NoteThrown(Problem problem) => (_thrown ??= []).TryAdd(problem, null);

    public bool WasThrown(Problem problem) => _thrown is not null && _thrown.TryGetValue(problem, out _);
}
