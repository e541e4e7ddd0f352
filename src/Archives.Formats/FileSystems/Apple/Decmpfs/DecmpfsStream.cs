using System.Buffers;
using Archives.Formats.Codecs;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Decmpfs;

/// <summary>A file that macOS compressed. It seeks, and holds one block at a time.</summary>
/// <param name="stored">The attribute with its header for an inline type, else the resource fork. It must seek.</param>
/// <param name="storedSize">The size that is declared for <paramref name="stored"/>.</param>
/// <param name="header">The header, of a supported type.</param>
/// <param name="options">Bound an inline block, which may have any size.</param>
internal sealed class DecmpfsStream(Stream stored, long storedSize, DecmpfsHeader header, ArchiveOptions options) : ContentStream
{
    private const int BlockSize = 64 << 10;

    // No codec needs this much for a block, even one that it would better have stored.
    private const int MaxStoredBlock = 2 * BlockSize;

    private BlockTable? _table;
    private byte[] _block = [];
    private long _blockStart = -1;
    private int _blockLength;
    private ArchiveException? _blockFailure;

    // Damage that left a block its full length, such as a wrong checksum. It is told at the end, so that the later blocks are delivered.
    private ArchiveException? _lateFailure;
    private long _position;
    private bool _disposed;

    public override bool CanSeek => true;

    public override long Length => header.Size;

    public override long Position
    {
        get => _position;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _position = value;
        }
    }

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (buffer.IsEmpty)
            return 0;
        if (_position >= header.Size)
        {
            // An empty file may still carry data.
            if (header is { Size: 0, IsInline: true } && _blockStart < 0)
                Load(0);
            return (_lateFailure ?? _table?.Mismatch) is { } failure ? throw failure : 0;
        }

        long start = header.IsInline ? 0 : _position - (_position % BlockSize);
        if (start != _blockStart)
            Load(start);
        if (_position - start >= _blockLength)
            throw _blockFailure!;
        int count = Math.Min(buffer.Length, _blockLength - (int)(_position - start));
        _block.AsSpan((int)(_position - start), count).CopyTo(buffer);
        _position += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing && !_disposed)
        {
            _disposed = true;
            ReplaceBlock(0);
            stored.Dispose();
        }

        base.Dispose(disposing);
    }

    private void Load(long start)
    {
        _blockStart = -1;
        long expected = header.IsInline ? header.Size : Math.Min(BlockSize, header.Size - start);
        Extent place = header.IsInline ? FindInline() : FindInFork(start / BlockSize);
        byte[] input = ArrayPool<byte>.Shared.Rent((int)place.Length);
        try
        {
            stored.ReadAt(place.Offset, input.AsSpan(0, (int)place.Length), "a compressed block");
            _blockFailure = Decode(input.AsSpan(0, (int)place.Length), expected);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(input);
        }

        if (_blockLength == expected)
            _lateFailure ??= _blockFailure;
        _blockStart = start;
    }

    private Extent FindInline() => storedSize <= options.MaxMetadata
        ? new(DecmpfsHeader.Length, storedSize - DecmpfsHeader.Length)
        : throw Damage.MetadataTooLarge("The decmpfs attribute", storedSize, options);

    private Extent FindInFork(long block)
    {
        _table ??= new(stored, storedSize, header.Codec, ((header.Size - 1) / BlockSize) + 1);
        Extent place = _table.Find(block);
        return place.Length <= MaxStoredBlock ? place : throw Damage.Corrupt($"Block {block} has {place.Length} bytes, but decodes to at most {BlockSize}.");
    }

    /// <summary>Fills the block. Its buffer grows with what the data decodes to, not with what the header declares.</summary>
    /// <returns>What is wrong with the block, if anything.</returns>
    private ArchiveException? Decode(ReadOnlySpan<byte> input, long expected)
    {
        long limit = Math.Min(expected, Math.Clamp(options.MaxWindow, BlockSize, Array.MaxLength));
        for (long room = Math.Min(limit, BlockSize); ; room = Math.Min(limit, room * 4))
        {
            if (_block.Length < room)
                ReplaceBlock((int)room);
            DecodeResult result = DecmpfsBlock.Decode(header, input, _block.AsSpan(0, (int)room), expected);
            _blockLength = result.Written;
            if (result.Status == DecodeStatus.OutputFull && room < limit)
                continue;
            return result.Status switch
            {
                DecodeStatus.Done when result.Written == expected => null,
                DecodeStatus.Done => Damage.Corrupt($"A compressed block decodes to {result.Written} bytes instead of {expected}."),
                DecodeStatus.OutputFull when room < expected => Damage.WindowTooLarge("The file in the decmpfs attribute", expected, options),
                DecodeStatus.Truncated => Damage.Corrupt($"A compressed block of {input.Length} bytes ends before its data does."),
                _ => result.ToException(),
            };
        }
    }

    private void ReplaceBlock(int size)
    {
        if (_block.Length > 0)
            ArrayPool<byte>.Shared.Return(_block);
        _block = [];
        if (size > 0)
            _block = ArrayPool<byte>.Shared.Rent(size);
    }
}
