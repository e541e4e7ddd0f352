using System.Buffers.Binary;

namespace Archives.Formats.FileSystems.Apple.Decmpfs;

/// <summary>
/// Says where the blocks of a file lie in its resource fork. For zlib the fork is a classic one with a single resource, which starts
/// with a count and an offset and length for each block. For the other codecs it starts with the offsets alone, and one more for the end.
/// </summary>
internal sealed class BlockTable
{
    private const int BlocksPerPage = 512;
    private const int ResourceLengthSize = 4;
    private const int CountSize = 4;

    private readonly ByteSource _fork;
    private readonly long _forkSize;
    private readonly long _count;
    private readonly bool _hasLengths;
    private readonly long _origin;
    private readonly byte[] _page;
    private long _pageNumber = -1;

    public BlockTable(ByteSource fork, long forkSize, DecmpfsCodec codec, long count)
    {
        (_fork, _forkSize, _count, _hasLengths) = (fork, forkSize, count, codec == DecmpfsCodec.Zlib);
        _page = new byte[(Math.Min(count, BlocksPerPage) + 1) * EntrySize];
        if (!_hasLengths)
            return;

        Span<byte> field = stackalloc byte[sizeof(uint)];
        Read(0, field);
        _origin = BinaryPrimitives.ReadUInt32BigEndian(field) + (long)ResourceLengthSize;
        Read(_origin, field);
        uint listed = BinaryPrimitives.ReadUInt32LittleEndian(field);
        if (listed != count)
            Mismatch = Damage.Corrupt($"The resource fork lists {listed} blocks, but the file's size needs {count}.");
    }

    /// <summary>Set if the table disagrees with the file's size.</summary>
    public ArchiveException? Mismatch { get; }

    private int EntrySize => _hasLengths ? 2 * sizeof(uint) : sizeof(uint);

    public Extent Find(long block)
    {
        long first = block - (block % BlocksPerPage);
        if (_pageNumber != block / BlocksPerPage)
        {
            _pageNumber = -1;
            int entries = (int)Math.Min(_count - first, BlocksPerPage) + (_hasLengths ? 0 : 1);
            Read((_hasLengths ? _origin + CountSize : 0) + (first * EntrySize), _page.AsSpan(0, entries * EntrySize));
            _pageNumber = block / BlocksPerPage;
        }

        ReadOnlySpan<byte> entry = _page.AsSpan((int)(block - first) * EntrySize);
        long offset = BinaryPrimitives.ReadUInt32LittleEndian(entry);
        long length = BinaryPrimitives.ReadUInt32LittleEndian(entry[sizeof(uint)..]) - (_hasLengths ? 0 : offset);
        return length >= 0 && _origin + offset + length <= _forkSize
            ? new(_origin + offset, length)
            : throw Damage.Corrupt($"Block {block} has {length} bytes at {_origin + offset}, in a resource fork of {_forkSize}.");
    }

    private void Read(long offset, Span<byte> bytes)
    {
        if (offset > _forkSize - bytes.Length)
            throw Damage.Corrupt($"The table of blocks reaches byte {offset + bytes.Length}, in a resource fork of {_forkSize}.");
        _fork.ReadExactly(offset, bytes, "the table of blocks");
    }
}
