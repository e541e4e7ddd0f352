using System.Numerics;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Lzo;

namespace Archives.Formats.Compressions.Lzop;

/// <summary>Reads the members of an lzop file. Each is a header and blocks that decode on their own.</summary>
internal sealed class LzopDecoder(PeekStream source, FormatContext context) : BlockDecoder(source, context)
{
    private const int Word = sizeof(uint);
    private const int LargestBlock = 64 << 20;
    private const int LargestFilter = 16;
    private const int LargestPeek = PeekStream.MaxPeek - (6 * Word);
    private const LzopFeatures OfContent = LzopFeatures.AdlerOfContent | LzopFeatures.CrcOfContent;
    private const LzopFeatures OfStored = LzopFeatures.AdlerOfStored | LzopFeatures.CrcOfStored;
    private const LzopFeatures Adler = LzopFeatures.AdlerOfContent | LzopFeatures.AdlerOfStored;

    private LzopFeatures _features;
    private int _filter;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory =>
        static (source, context) => new LzopDecoder(source, context);

    protected override bool BeginFrame()
    {
        long offset = Source.Position;
        ReadOnlySpan<byte> next = Source.Peek(LzopHeader.LargestLength);
        if (!next.StartsWith(LzopHeader.Magic))
            return false;
        Context.MemberStart = offset;
        var header = new LzopHeader(Need(new LzopHeader(next).Length, "an lzop header"));
        Compare("The checksum of an lzop header", header.StoredChecksum, header.ActualChecksum, offset);
        if (!header.IsLzo)
            throw Damage.Unsupported($"The lzop method {header.Method}", offset);
        if (header.Filter > LargestFilter)
            throw Damage.Unsupported($"The lzop filter {header.Filter}", offset);

        if (AtStart)
        {
            Context.StoredInfo = new EntryInfo(Context.DecodeName(header.Name))
            {
                RawName = header.Name.ToArray(),
                Modified = header.Seconds == 0 ? null : Times.FromUnix(header.Seconds),
            };
        }

        _features = header.Features;
        _filter = (int)header.Filter;
        Source.Consume(header.Length);
        if (_features.HasFlag(LzopFeatures.ExtraField))
            ReadExtraField();
        return true;
    }

    /// <summary>A block is its size, its stored size, checksums and the data. A size of 0 ends the member.</summary>
    protected override bool DecodeBlock()
    {
        long offset = Source.Position;
        uint size = Need(Word, "an lzop block header").U32BigEndian(0);
        if (size == 0)
        {
            Source.Consume(Word);
            return false;
        }

        uint storedSize = Need(2 * Word, "an lzop block header").U32BigEndian(Word);
        if (size > LargestBlock || storedSize == 0 || storedSize > size)
            throw Damage.Corrupt($"An lzop block declares {size} bytes that are stored in {storedSize}.", offset);
        if (storedSize > LargestPeek)
            throw Damage.Unsupported($"An lzop block of {storedSize} stored bytes", offset);

        // A block that did not shrink is stored as it is, without the checksums of its stored bytes.
        bool isPacked = storedSize < size;
        LzopFeatures storedSums = isPacked ? _features & OfStored : 0;
        int storedSumsStart = (2 + BitOperations.PopCount((uint)(_features & OfContent))) * Word;
        int dataStart = storedSumsStart + (BitOperations.PopCount((uint)storedSums) * Word);
        Need(dataStart, "an lzop block header");
        ReadOnlySpan<byte> block = Source.Peek(dataStart + (int)storedSize);
        ReadOnlySpan<byte> data = block[dataStart..Math.Min(block.Length, dataStart + (int)storedSize)];

        BeginWindow("An lzop block", size);
        Span<byte> output = Room((int)Math.Min(size, (data.Length + 1L) * LzoCodec.LargestRatio));
        DecodeResult result = (isPacked ? Codec.Lzo : Codec.Stored).Decode(data, output);
        Span<byte> content = output[..result.Written];
        Unfilter(content);
        Deliver(content.Length);
        if (data.Length < storedSize)
        {
            Source.Consume(dataStart + data.Length);
            string message = $"The data ends after {data.Length} of the {storedSize} bytes of an lzop block.";
            throw Damage.Truncated(message, offset);
        }

        bool isSound = result.Status == DecodeStatus.Done && result.Written == size && result.Consumed == storedSize;
        if (!isSound)
            Defer(Damage.Corrupt($"An lzop block does not decode to its {size} bytes. {result.Reason}".Trim(), offset));
        Verify(storedSums, block[storedSumsStart..], data, offset);
        Verify(_features & OfContent, block[(2 * Word)..], content, offset);
        Source.Consume(dataStart + data.Length);
        return true;
    }

    /// <summary>The field is a size, the bytes, and a checksum of both.</summary>
    private void ReadExtraField()
    {
        const string What = "the extra field of an lzop header";
        long offset = Source.Position;
        uint size = Need(Word, What).U32BigEndian(0);
        if (size > Math.Min(Context.Options.MaxMetadata, LargestPeek))
            throw Damage.MetadataTooLarge("The extra field of an lzop header", size, Context.Options, offset);
        ReadOnlySpan<byte> field = Need(Word + (int)size + Word, What);
        uint actual = LzopHeader.ChecksumOf(field[..^Word], _features);
        Compare($"The checksum of {What}", field[^Word..].U32BigEndian(0), actual, offset);
        Context.AddExtra("[extra]", field[Word..^Word]);
        Source.Consume(field.Length);
    }

    private void Unfilter(Span<byte> content)
    {
        for (int index = _filter; _filter > 0 && index < content.Length; index++)
            content[index] += content[index - _filter];
    }

    /// <summary>Where a block has both kinds of checksum, the Adler-32 comes first.</summary>
    private void Verify(LzopFeatures kinds, ReadOnlySpan<byte> sums, ReadOnlySpan<byte> bytes, long offset)
    {
        if ((kinds & Adler) != 0)
        {
            uint actual = Adler32.Update(Adler32.Initial, bytes);
            Compare("The Adler-32 of an lzop block", sums.U32BigEndian(0), actual, offset);
            sums = sums[Word..];
        }

        if ((kinds & ~Adler) != 0)
            Compare("The CRC-32 of an lzop block", sums.U32BigEndian(0), Crc.Update(0, bytes), offset);
    }

    private void Compare(string what, uint stored, uint actual, long offset)
    {
        if (!IsDamaged && !Checksum.Matches(stored, actual))
            Defer(Damage.ChecksumMismatch(what, stored, actual, offset));
    }
}
