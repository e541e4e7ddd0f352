using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;
using Archives.Formats.Codecs.Lznt1;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>
/// A value that NTFS has compressed, in units of some clusters. Only the runs tell how a unit is stored: as it is if it
/// has all its clusters, as zeros if it has none, and else in LZNT1 with a hole behind.
/// </summary>
internal sealed class CompressedSource : ChunkedSource
{
    private const int Lznt1Method = 1;

    private readonly StoredContent _runs;
    private readonly Storage _storage;

    // The positions at which the runs change between clusters and holes. A hole starts at the first.
    private readonly List<long> _edges = [];

    private CompressedSource(ByteSource stored, StoredContent runs, Storage storage, FormatContext context)
        : base(stored, ChunkedContent.File, context)
    {
        _runs = runs;
        _storage = storage;
        long position = 0;
        foreach (Extent run in runs.Extents)
        {
            if ((run.Offset == ExtentSource.Hole) != IsHole(_edges.Count))
                _edges.Add(position);
            position += run.Length;
        }
    }

    public override long Length => _storage.Size;

    public static StoredContent Around(StoredContent runs, Storage storage) => storage.Method == Lznt1Method
        ? runs with { Decoder = (stored, context) => new CompressedSource(stored, runs, storage, context) }
        : new([], 0) { Problem = Damage.Unsupported($"Compression method {storage.Method} of NTFS") };

    protected override Chunk FindChunk(long position)
    {
        // Runs that break off inside a unit do not tell how it is stored.
        long start = position - (position % _storage.UnitSize);
        long end = start + _storage.UnitSize;
        if (end > _runs.Length)
            throw _runs.Problem ?? Damage.Corrupt($"The runs end inside the unit at byte {start}.");
        if (position >= _storage.ValidSize)
            return new(new(position, Math.Min(end, Length) - position), default, null);
        var range = new Extent(start, Math.Min(_storage.UnitSize, _storage.ValidSize - start));

        int found = _edges.BinarySearch(start);
        int edgesPassed = found < 0 ? ~found : found + 1;
        long edge = EdgeAt(edgesPassed);
        if (edge >= end)
            return new(range, range, IsHole(edgesPassed) ? null : Codec.Stored);
        if (IsHole(edgesPassed) || EdgeAt(edgesPassed + 1) < end)
            throw Damage.Corrupt($"The unit at byte {start} has clusters behind a hole.");
        return new(range, new(start, edge - start), Lznt1Codec.Codec);
    }

    private static bool IsHole(int edgesPassed) => edgesPassed % 2 == 1;

    private long EdgeAt(int index) => index < _edges.Count ? _edges[index] : _runs.Length;
}
