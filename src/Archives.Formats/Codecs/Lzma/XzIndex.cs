using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Lzma;

/// <summary>
/// Checks the index and the footer that end an xz stream (sections 4 and 2.1.2) against the blocks that were decoded.
/// The two lists of sizes are compared by a digest, so memory does not grow with them.
/// </summary>
/// <param name="flags">The flags of the stream header.</param>
/// <param name="seesAllBlocks">False when decoding began in the middle of the stream.</param>
internal sealed class XzIndex(ushort flags, bool seesAllBlocks)
{
    /// <summary>The byte that stands where the next block header would start.</summary>
    public const byte Indicator = 0;

    private const int FooterSize = 12;
    private const int FooterIndexSize = 4;
    private const int FooterFlags = 8;
    private const int FooterMagic = 10;

    private long _blocks;
    private ulong _digest;
    private uint _crc;

    public void AddBlock(long unpaddedSize, long unpackedSize)
    {
        _blocks++;
        _digest = Mix(_digest, unpaddedSize, unpackedSize);
    }

    /// <summary>Consumes the index and the footer, and throws if their end cannot be found.</summary>
    /// <returns>The first thing that is wrong with them, if any.</returns>
    public ArchiveException? Read(PeekStream source)
    {
        long start = source.Position;
        Take(source, 1);
        long records = ReadNumber(source);
        if (seesAllBlocks && records != _blocks)
            throw Damage.Corrupt($"The xz index lists {records} blocks, but the stream has {_blocks}.", start);
        ulong digest = 0;
        for (long i = 0; i < records; i++)
            digest = Mix(digest, ReadNumber(source), ReadNumber(source));
        bool isPaddedWithZeros = !Take(source, XzFields.Padding(source.Position - start)).ContainsAnyExcept((byte)0);

        uint crc = _crc;
        ArchiveException? problem = XzFields.VerifyCrc("index", Take(source, XzFields.CrcSize), crc, start);
        if (!isPaddedWithZeros)
            problem ??= Damage.Corrupt("The padding of the xz index is not zero.", start);
        if (seesAllBlocks && digest != _digest)
            problem ??= Damage.Corrupt("The sizes in the xz index are not those of the blocks.", start);

        ReadOnlySpan<byte> footer = XzFields.Need(source, FooterSize, "the stream footer");
        problem ??= VerifyFooter(footer, source.Position - start, source.Position);
        source.Consume(FooterSize);
        return problem;
    }

    private static ulong Mix(ulong digest, long unpaddedSize, long unpackedSize)
    {
        Span<byte> record = stackalloc byte[2 * sizeof(long)];
        BinaryPrimitives.WriteInt64LittleEndian(record, unpaddedSize);
        BinaryPrimitives.WriteInt64LittleEndian(record[sizeof(long)..], unpackedSize);
        return Crc64.Update(digest, record);
    }

    private ArchiveException? VerifyFooter(ReadOnlySpan<byte> footer, long indexSize, long offset)
    {
        if (!footer[FooterMagic..].SequenceEqual("YZ"u8))
            return Damage.Corrupt($"The xz footer ends with {Convert.ToHexStringLower(footer[FooterMagic..])} instead of 595a.", offset);
        if (XzFields.VerifyCrc("footer", footer, Crc.Update(0, footer[FooterIndexSize..FooterMagic]), offset) is { } mismatch)
            return mismatch;
        long statedSize = (BinaryPrimitives.ReadUInt32LittleEndian(footer[FooterIndexSize..]) + 1L) * 4;
        if (statedSize != indexSize)
            return Damage.Corrupt($"The xz footer gives the index {statedSize} bytes, but it has {indexSize}.", offset);
        ushort statedFlags = BinaryPrimitives.ReadUInt16BigEndian(footer[FooterFlags..]);
        return statedFlags == flags ? null : Damage.Corrupt($"The xz footer has the flags 0x{statedFlags:x4}, but the header has 0x{flags:x4}.", offset);
    }

    private long ReadNumber(PeekStream source)
    {
        int size = 1;
        while (XzFields.Need(source, size, "the index")[^1] >= 0x80 && size < XzFields.LongestNumber)
            size++;
        var number = new FieldReader(Take(source, size));
        return XzFields.Number(ref number, source.Position - size);
    }

    private ReadOnlySpan<byte> Take(PeekStream source, int count)
    {
        ReadOnlySpan<byte> bytes = XzFields.Need(source, count, "the index");
        _crc = Crc.Update(_crc, bytes);
        source.Consume(count);
        return bytes;
    }
}
