using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;

namespace Archives.Formats.FileSystems.Apple.Decmpfs;

/// <summary>
/// A file that macOS compressed: one block of any size in its attribute, or many in its resource fork.
/// </summary>
/// <param name="stored">The attribute with its header for an inline type, else the resource fork.</param>
/// <param name="storedSize">The size that is declared for <paramref name="stored"/>.</param>
/// <param name="header">The header, of a supported type.</param>
/// <param name="context">Bounds an inline block.</param>
internal sealed class DecmpfsSource(ByteSource stored, long storedSize, DecmpfsHeader header, FormatContext context)
    : ChunkedSource(stored, ChunkedContent.File, context)
{
    private const int BlockSize = 64 << 10;

    // No codec needs this much for a block, even one that it would better have stored.
    private const int MaxStoredBlock = 2 * BlockSize;

    private readonly ByteSource _stored = stored;
    private readonly ArchiveOptions _options = context.Options;
    private readonly Codec _codec = new(decode: (input, output) =>
        DecmpfsBlock.Decode(header, input, output, expected: header.IsInline ? header.Size : output.Length));

    private BlockTable? _table;

    public override long Length => header.Size;

    protected override Chunk FindChunk(long position)
    {
        if (header.IsInline && storedSize > _options.MaxMetadata)
            throw Damage.MetadataTooLarge("The decmpfs attribute", storedSize, _options);
        if (header.IsInline)
            return new(new(0, Length), new(DecmpfsHeader.Length, storedSize - DecmpfsHeader.Length), _codec);

        _table ??= new(_stored, storedSize, header.Codec, ((Length - 1) / BlockSize) + 1);
        long block = position / BlockSize;
        Extent place = _table.Find(block);
        if (place.Length > MaxStoredBlock)
            throw Damage.Corrupt($"Block {block} has {place.Length} bytes, but decodes to at most {BlockSize}.");
        long start = block * BlockSize;
        return new(new(start, Math.Min(BlockSize, Length - start)), place, _codec);
    }

    protected override ArchiveException? CheckWholeFile()
    {
        // An empty file may still carry data.
        if (header is { Size: 0, IsInline: true })
            Load(FindChunk(0));
        return base.CheckWholeFile() ?? _table?.Mismatch;
    }
}
