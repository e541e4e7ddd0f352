using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>A zisofs file: a header, the offsets of its blocks, and each block as zlib. An empty block is zeros.</summary>
internal sealed class ZisofsSource : ChunkedSource
{
    private const int SizeAt = 8;
    private const int HeaderWordsAt = 12;
    private const int BlockBitsAt = 13;
    private const int HeaderSize = 16;

    private const int HeaderWordsAt2 = 9;
    private const int MethodAt2 = 10;
    private const int BlockBitsAt2 = 11;
    private const int SizeAt2 = 12;
    private const int HeaderSize2 = 24;
    private const byte Zlib = 1;

    private const int BlocksPerPage = 1024;

    private readonly ByteSource _stored;
    private readonly Header _header;
    private readonly byte[] _page;
    private long _pageNumber = -1;
    private int _pageLength;
    private ArchiveException? _pageDamage;

    private ZisofsSource(ByteSource stored, Header header, FormatContext context)
        : base(stored, ChunkedContent.File, context)
    {
        _stored = stored;
        _header = header;
        _page = new byte[(Math.Min((header.Size >> header.BlockBits) + 1, BlocksPerPage) + 1) * header.PointerSize];
    }

    public override long Length => _header.Size;

    private static ReadOnlySpan<byte> Magic => [0x37, 0xE4, 0x53, 0x96, 0xC9, 0xDB, 0xD6, 0x07];

    private static ReadOnlySpan<byte> Magic2 => [0xEF, 0x22, 0x55, 0xA1, 0xBC, 0x1B, 0x95, 0xA0];

    /// <summary>The decoded file; or if its header cannot be used, the stored one with a problem at its end.</summary>
    public static ByteSource Open(ByteSource stored, FormatContext context)
    {
        Span<byte> bytes = stackalloc byte[HeaderSize2];
        bytes = bytes[..stored.Fill(0, bytes, out ArchiveException? damage)];
        Header? header = ReadHeader(bytes);
        if (header?.Method == Zlib)
            return new ZisofsSource(stored, header, context);

        // If the header cannot be read, the stored bytes themselves say why.
        if (damage is not null || bytes.IsEmpty)
            return stored;
        return new ExtentSource(stored, new[] { new Extent(0, stored.Length) }, stored.Length)
        {
            Problem = header is null
                ? Damage.Corrupt("The file is marked as zisofs, but has no such header.")
                : Damage.Unsupported($"The zisofs method {header.Method}"),
        };
    }

    protected override Chunk FindChunk(long position)
    {
        long block = position >> _header.BlockBits;
        long start = block << _header.BlockBits;
        long blockSize = 1 << _header.BlockBits;
        ReadOnlySpan<byte> pointers = PointersOf(block);
        long from = ReadPointer(pointers);
        long to = ReadPointer(pointers[_header.PointerSize..]);
        if (to < from || to - from > 2 * blockSize)
            throw Damage.Corrupt($"The zisofs block for byte {start} runs from {from} to {to}.");
        return new(
            new(start, Math.Min(blockSize, Length - start)), new(from, to - from), to == from ? null : Codec.Zlib);
    }

    private static Header? ReadHeader(ReadOnlySpan<byte> bytes)
    {
        Header? header = null;
        if (bytes.Length >= HeaderSize && bytes.StartsWith(Magic))
        {
            long size = ReadUInt32LittleEndian(bytes[SizeAt..]);
            header = new(size, bytes[HeaderWordsAt], bytes[BlockBitsAt], sizeof(uint), Zlib);
        }
        else if (bytes.Length >= HeaderSize2 && bytes.StartsWith(Magic2))
        {
            long size = ReadInt64LittleEndian(bytes[SizeAt2..]);
            header = new(size, bytes[HeaderWordsAt2], bytes[BlockBitsAt2], sizeof(ulong), bytes[MethodAt2]);
        }

        return header is { Size: >= 0, BlockBits: >= 15 and <= 20 } ? header : null;
    }

    /// <summary>The offset of a block, and that of the next.</summary>
    private ReadOnlySpan<byte> PointersOf(long block)
    {
        long first = block - (block % BlocksPerPage);
        if (_pageNumber != block / BlocksPerPage)
        {
            long offset = (_header.Words * sizeof(uint)) + (first * _header.PointerSize);
            _pageLength = _stored.Fill(offset, _page, out _pageDamage);
            _pageNumber = block / BlocksPerPage;
        }

        int at = (int)(block - first) * _header.PointerSize;
        if (at + (2 * _header.PointerSize) <= _pageLength)
            return _page.AsSpan(at);
        throw _pageDamage ?? Damage.Truncated($"The zisofs block offsets end before those of block {block}.");
    }

    private long ReadPointer(ReadOnlySpan<byte> bytes) => _header.PointerSize == sizeof(uint)
        ? ReadUInt32LittleEndian(bytes)
        : Indexing.Fork.Clamp(ReadUInt64LittleEndian(bytes));

    /// <param name="Size">The size of the file.</param>
    /// <param name="Words">The size of the header, in units of four bytes.</param>
    /// <param name="BlockBits">The size of a block, as a power of two.</param>
    /// <param name="PointerSize">The size of a block's offset.</param>
    /// <param name="Method">The compression.</param>
    private sealed record Header(long Size, int Words, int BlockBits, int PointerSize, byte Method);
}
