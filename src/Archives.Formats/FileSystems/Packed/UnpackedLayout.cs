using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Packed;

/// <summary>
/// Lays out the unpacked form of a volume: the volume as it is, and then the decoded bytes of each block, in the order
/// in which they are stored. Files are plain runs in that form, however they share blocks. Once it is complete, any
/// thread may read it.
/// </summary>
internal sealed class UnpackedLayout(long volumeSize, IndexBudget budget)
{
    // A piece pays in advance for its block and its run, so that a full index still has room to list what it holds.
    private const int Deposit = 64;

    // Pieces are keyed by where their block is stored, and blocks by where they start in the unpacked form.
    private readonly Table<Use> _uses = new(budget);
    private readonly Table<Block> _blocks = new(budget);
    private readonly Chunk _volume = new(new(0, volumeSize), new(0, volumeSize), Codec.Stored);
    private long _end = volumeSize;

    public void Add(ulong stream, long position, Piece piece)
    {
        if (piece is { Codec: not null, Length: > 0 } && budget.TryTake(Deposit))
            _uses.Add((ulong)piece.Offset, new(stream, position, piece));
    }

    /// <summary>Gives each block its place, and each stream its runs.</summary>
    public void Complete(StreamMap streams)
    {
        MemoryLease memory = budget.Mount.Memory;
        memory.TryResize(memory.Size - ((long)Deposit * _uses.Count));
        budget.IsListing = true;
        _uses.Sort(row => (ulong)_uses[row].Piece.StoredSize);
        for (int row = 0; row < _uses.Count;)
        {
            long start = _end;
            int end = AddBlock(row);
            if (end == row)
                break;
            for (; row < end; row++)
            {
                Use use = _uses[row];
                streams.Add(use.Stream, new(use.Position, start + use.Piece.Skip, use.Piece.Length));
            }
        }

        _blocks.Sort();
    }

    /// <summary>The chunk that holds a position of the unpacked form.</summary>
    public Chunk Find(long position)
    {
        if (_volume.Holds(position))
            return _volume;
        if (position >= _end)
            return new(new(_end, Fork.MaxSize - _end), default, null);

        int row = _blocks.FindAll((ulong)position).End - 1;
        long start = (long)_blocks.KeyAt(row);
        long end = row + 1 < _blocks.Count ? (long)_blocks.KeyAt(row + 1) : _end;
        Block block = _blocks[row];
        Piece piece = _uses[block.FirstUse].Piece with { Length = end - start };
        bool hasExactLength = !block.IsPrefix && block.Needed == piece.Length;
        return new(new(start, piece.Length), piece.Stored, hasExactLength ? piece.Codec : Lenient(piece.Codec!, block));
    }

    /// <summary>A codec that is content with the bytes that some file needs. No run reaches the others.</summary>
    private static Codec Lenient(Codec codec, Block block) => new(decode: (input, output) =>
    {
        DecodeResult result = codec.Decode(input, output);
        bool isEnough = result.Written >= block.Needed && (block.IsPrefix || result.Status == DecodeStatus.Done);
        return isEnough ? new(DecodeStatus.Done, result.Consumed, output.Length) : result;
    });

    /// <summary>Adds the block that the uses from this row on share.</summary>
    /// <returns>The first row that uses another block, or the row itself if there is no room.</returns>
    private int AddBlock(int first)
    {
        Piece shared = _uses[first].Piece;
        long needed = 0;
        long capacity = 0;
        bool isPrefix = true;
        int row = first;
        for (; row < _uses.Count; row++)
        {
            Piece piece = _uses[row].Piece;
            if (piece.Offset != shared.Offset || piece.StoredSize != shared.StoredSize || piece.Codec != shared.Codec)
                break;
            needed = Math.Max(needed, piece.Skip + piece.Length);
            capacity = Math.Max(capacity, piece.Capacity);
            isPrefix &= piece.IsPrefix;
        }

        if (!_blocks.Add((ulong)_end, new(needed, first, isPrefix)))
            return first;
        _end = Math.Min(_end + Math.Max(needed, capacity), Fork.MaxSize);
        return row;
    }

    private readonly record struct Use(ulong Stream, long Position, Piece Piece);

    /// <param name="Needed">How far into its decoded bytes the pieces reach.</param>
    /// <param name="FirstUse">The row of one of them.</param>
    /// <param name="IsPrefix">Whether none of them knows where it ends.</param>
    private readonly record struct Block(long Needed, int FirstUse, bool IsPrefix);
}
