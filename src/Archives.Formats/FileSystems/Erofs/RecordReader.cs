using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Erofs;

/// <summary>Reads small records anywhere in a volume. Most lie close behind each other, so it keeps a window.</summary>
internal sealed class RecordReader(PackedListing listing, long volumeSize)
{
    private const int WindowSize = 4 << 10;

    private readonly byte[] _window = new byte[WindowSize];
    private Extent _held;

    /// <summary>The bytes are valid until the next call.</summary>
    public ReadOnlySpan<byte> Read(long offset, int size)
    {
        // Any number of inodes can lead to the same records, so each reading counts.
        listing.Budget.ChargeParsing(size);
        if (offset < _held.Offset || offset + size > _held.End)
            Fill(offset, size);
        return _window.AsSpan((int)(offset - _held.Offset), size);
    }

    private void Fill(long offset, int size)
    {
        listing.Budget.Context.CancellationToken.ThrowIfCancellationRequested();
        listing.Budget.ChargeParsing(WindowSize / 4);
        if (offset + size > volumeSize)
            throw Damage.Corrupt($"A record at {offset} lies outside the volume, which has {volumeSize} bytes.");
        _held = new(offset, listing.Volume.ReadPart(offset, _window, out ArchiveException? damage).Length);
        if (_held.Length < size)
            throw damage ?? Damage.Truncated($"The volume ends after {listing.Volume.Length} of {volumeSize} bytes.");
    }
}
