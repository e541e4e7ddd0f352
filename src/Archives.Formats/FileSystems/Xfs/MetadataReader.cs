using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Xfs;

/// <summary>Reads the blocks of metadata. Each has one owner, so none is read twice, and every loop ends.</summary>
internal sealed class MetadataReader(UnixIndex index, Superblock volume)
{
    private const int BytesPerSeenBlock = 32;

    private readonly HashSet<long> _seen = [];

    public UnixIndex Index => index;

    public Superblock Volume => volume;

    public IndexBudget Budget => index.Budget;

    /// <summary>Reads a block for the first time, or reports why not.</summary>
    public bool TryReadOnce(long offset, Span<byte> buffer)
    {
        bool isNew = offset >= volume.Size || _seen.Add(offset);
        return isNew
            ? Budget.TryTake(BytesPerSeenBlock) && TryRead(offset, buffer)
            : Fail($"The metadata at byte {offset} of the volume is used twice.");
    }

    /// <summary>Fills the buffer, or reports why not.</summary>
    public bool TryRead(long offset, Span<byte> buffer)
    {
        Budget.Context.CancellationToken.ThrowIfCancellationRequested();
        Budget.ChargeParsing(buffer.Length);
        if (Budget.IsSpent)
            return false;
        if (offset + buffer.Length > volume.Size)
            return Fail("Some metadata lies outside the volume.");
        if (index.Disk.ReadPart(offset, buffer, out ArchiveException? damage).Length == buffer.Length)
            return true;
        Budget.Report(damage ?? Damage.Truncated("The disk ends before all metadata of the volume is read."));
        return false;
    }

    /// <summary>Reports a wrong checksum of the thing with this number.</summary>
    /// <returns>Whether it is right, or the volume has none.</returns>
    public bool Verify(ReadOnlySpan<byte> bytes, int checksumAt, string thing, ulong number)
    {
        if (volume.Verify(bytes, checksumAt, thing, number) is not { } mismatch)
            return true;
        Budget.Report(mismatch);
        return false;
    }

    /// <summary>Reports damage.</summary>
    /// <returns>False.</returns>
    public bool Fail(string message)
    {
        Budget.Report(Damage.Corrupt(message));
        return false;
    }
}
