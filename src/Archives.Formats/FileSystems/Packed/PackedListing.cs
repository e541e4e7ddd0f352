using System.Diagnostics.CodeAnalysis;
using Archives.Formats.Codecs.Chunks;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Packed;

/// <summary>
/// The index and listing of a volume whose files lie in compressed blocks. All its entries read one unpacked form, so
/// a block is decoded about once, and other threads decode ahead from one file into the next.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The blocks go when the entries end.")]
internal sealed class PackedListing : IListing
{
    // About the time that an exception takes, so that many bad records end the reading.
    private const int WorkPerDamage = 16 << 10;

    private readonly UnpackedLayout _layout;
    private readonly UnpackedVolume _unpacked;
    private readonly StoredContent _wholeVolume;
    private readonly ulong _root;

    /// <param name="partition">What the volume starts.</param>
    /// <param name="size">The size that the volume gives itself. The partition may have less.</param>
    /// <param name="root">The identifier of the root folder.</param>
    /// <param name="mount">Pays for the index, and hears of damage.</param>
    public PackedListing(ByteSource partition, long size, ulong root, MountPoint mount)
    {
        _root = root;
        _wholeVolume = StoredContent.Of(new Extent(0, size));
        Volume = partition.Slice(new(0, size));
        Budget = new(mount) { HoldsBack = true };
        _layout = new(size, Budget);
        _unpacked = new(Volume, _layout, mount.Context);
        Index = new(_unpacked, _unpacked.Length, Budget);
    }

    public ByteSource Volume { get; }

    public IndexBudget Budget { get; }

    public UnixIndex Index { get; }

    /// <summary>Says where a stream goes on at a position.</summary>
    public void Add(ulong stream, long position, Piece piece) => _layout.Add(stream, position, piece);

    /// <summary>Reports damage that has cost a record of the index.</summary>
    public void Report(ArchiveException damage)
    {
        Budget.Report(damage);
        Budget.ChargeParsing(WorkPerDamage);
    }

    public IEnumerable<VolumeEntry> Entries()
    {
        using UnpackedVolume unpacked = _unpacked;
        _layout.Complete(Index.Streams);
        foreach (VolumeEntry entry in Index.List(_root).Entries())
        {
            yield return entry.Content is { } runs ? OnVolume(entry, runs) : entry;

            // A decoder may notice damage late, so the bytes before it are in doubt too.
            foreach (ArchiveException damage in unpacked.TakeUnmetDamage())
                Budget.Mount.Report(damage, entry.Info);
            if (unpacked.Budget.Exhausted is { } limit)
            {
                Budget.Mount.Report(limit);
                yield break;
            }
        }
    }

    /// <summary>To a disk, the stored bytes of each file are the whole volume.</summary>
    private VolumeEntry OnVolume(VolumeEntry entry, StoredContent runs) =>
        new(entry.Info, _wholeVolume with { Decoder = (volume, context) => Open(runs, volume, context) });

    /// <summary>A handle brings a context of its own, and must not touch the reader's blocks.</summary>
    private ByteSource Open(StoredContent runs, ByteSource volume, FormatContext context)
    {
        if (context == Budget.Context)
            return runs.Open(_unpacked, context);
        var unpacked = new UnpackedVolume(volume, _layout, context);
        return new LoneFile(runs.Open(unpacked, context), unpacked);
    }

    private sealed class UnpackedVolume(ByteSource volume, UnpackedLayout layout, FormatContext context)
        : ChunkedSource(volume, ChunkedContent.Disk, context)
    {
        /// <summary>The index asks for it before the blocks are known.</summary>
        public override long Length => Fork.MaxSize;

        protected override Chunk FindChunk(long position) => layout.Find(position);
    }

    private sealed class LoneFile(ByteSource file, IDisposable owned) : ByteSource, IDisposable
    {
        public override long Length => file.Length;

        public override int ReadAt(long position, Span<byte> buffer) => file.ReadAt(position, buffer);

        public void Dispose() => owned.Dispose();
    }
}
