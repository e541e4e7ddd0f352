using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>A file that is visited from memory, which is the usual way.</summary>
internal sealed class HeldFile(ParallelWalk walk, EntryCursor cursor, ReservedBytes bytes) : TakenFile(walk, cursor)
{
    public override void Dispose()
    {
        base.Dispose();
        bytes.Dispose();
    }

    protected override View TryOpenWhole() => new(bytes.ReadAt, bytes.Length);
}
