using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;

namespace Archives.Formats.Containers.Wim;

/// <summary>
/// A compressed resource: the offsets of all chunks but the first, then the chunks. A pipable WIM has the offsets last,
/// and before each chunk its size, which the offsets do not count.
/// </summary>
internal sealed class ChunkedResource : ChunkedSource
{
    private readonly PeekStream _table;
    private readonly WimHeader _header;
    private readonly Extent _chunks;
    private readonly long _count;
    private readonly int _offsetSize;

    private ChunkedResource(ByteSource wim, Resource resource, WimHeader header, FormatContext context)
        : base(wim, ChunkedContent.File, context)
    {
        _header = header;
        Length = resource.Size;
        _count = (Length + header.ChunkSize - 1) / header.ChunkSize;
        _offsetSize = Length > uint.MaxValue ? sizeof(ulong) : sizeof(uint);

        Extent stored = resource.Stored;
        long tableSize = Math.Min(Math.Max(0, _count - 1) * _offsetSize, stored.Length);
        _chunks = new(stored.Offset + (header.IsPipable ? 0 : tableSize), stored.Length - tableSize);
        var table = new Extent(header.IsPipable ? _chunks.End : stored.Offset, tableSize);
        _table = new PeekStream(new ByteSourceStream(wim.Slice(table)));
    }

    public override long Length { get; }

    private int PrefixSize => _header.IsPipable ? sizeof(uint) : 0;

    public static Stream Open(ByteSource wim, Resource resource, WimHeader header, FormatContext context)
    {
        if (header.Codec is null)
            throw Damage.Corrupt("The resource is compressed, but the WIM's header names no compression.");
        var content = new ChunkedResource(wim, resource, header, context);
        return new ByteSourceStream(content, owned: content._table);
    }

    protected override Chunk FindChunk(long position)
    {
        long index = position / _header.ChunkSize;
        long start = index * _header.ChunkSize;
        var range = new Extent(start, Math.Min(_header.ChunkSize, Length - start));
        long from = OffsetOf(index) + PrefixSize;
        long to = OffsetOf(index + 1);
        if (to <= from || to > _chunks.Length || to - from > range.Length)
            throw Damage.Corrupt($"The chunk for byte {start} runs from {from} to {to} of {_chunks.Length} bytes.");

        // A chunk that would not shrink is stored as it is.
        var stored = new Extent(_chunks.Offset + from, to - from);
        return new(range, stored, stored.Length == range.Length ? Codec.Stored : _header.Codec);
    }

    private long OffsetOf(long index)
    {
        if (index == 0 || index == _count)
            return index == 0 ? 0 : _chunks.Length;
        _table.Position = (index - 1) * _offsetSize;
        ReadOnlySpan<byte> field = _table.Peek(_offsetSize);
        if (field.Length < _offsetSize)
            throw _table.Failure ?? Damage.Corrupt($"The resource ends before the offset of chunk {index}.");
        return (_offsetSize == sizeof(uint) ? field.U32(0) : field.Size64(0)) + (index * PrefixSize);
    }
}
