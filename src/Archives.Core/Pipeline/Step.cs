namespace Archives.Pipeline;

internal enum StepKind
{
    Entry,
    Enter,
    Leave,
    Problem,
}

/// <summary>One thing that reading has come to. Every way of consuming an archive is a loop over steps.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Entry">The entry, or the archive that is entered or left.</param>
/// <param name="Cursor">The way to an entry's content.</param>
/// <param name="Problem">The problem.</param>
internal readonly record struct Step(
    StepKind Kind, ArchiveEntry? Entry, EntryCursor? Cursor = null, Problem? Problem = null)
{
    public static implicit operator Step(EntryCursor cursor) => new(StepKind.Entry, cursor.Entry, cursor);

    public static implicit operator Step(Problem problem) => new(StepKind.Problem, null, null, problem);
}
