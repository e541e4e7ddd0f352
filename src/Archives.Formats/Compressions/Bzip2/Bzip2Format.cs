using Archives.Formats.Codecs.Bzip2;

namespace Archives.Formats.Compressions.Bzip2;

/// <summary>One or more bzip2 streams.</summary>
internal sealed class Bzip2Format : ICompressionFormat
{
    private const int TextSample = 32;

    public string Name => "bzip2";

    public IReadOnlyList<string> Suffixes => [".bz2", ".bzip2", ".bz"];

    public ReadOnlySpan<byte> FirstBytes => "B"u8;

    /// <summary>The magic of the first block is longer than that of the stream. An empty stream has none.</summary>
    public IReadOnlyList<Signature> Signatures => [new("1AY&SY"u8, Framing.HeaderSize, StartsWithSoundBlock)];

    public Confidence Probe(in Sample sample)
    {
        ReadOnlySpan<byte> head = sample.Head;
        if (head.Length <= Framing.HeaderSize || head[0] != 'B' || !Framing.StartsLikeHeader(head))
            return Confidence.None;

        // The magic of a first block is all printable ("BZh91AY&SY"), but the top byte of its origin is not.
        var bits = new BitCursor(head, Framing.HeaderSize * 8);
        bool hasMarker = Framing.ReadMarker(ref bits, out bool isEnd, out _) is null;
        bits.Position++;
        if (hasMarker && (isEnd || bits.Read(24) < Framing.MaxBlockSize))
            return Confidence.Magic;

        // What is not text either is a stream that is damaged at its very start, which must not pass for a plain file.
        return IsText(head[..Math.Min(head.Length, TextSample)]) ? Confidence.None : Confidence.Weak;
    }

    public Stream Open(PeekStream source, FormatContext context) => new Bzip2Decoder(source, context, joinedStreams: true);

    private static bool StartsWithSoundBlock(ReadOnlySpan<byte> content)
    {
        if (content[0] != 'B' || Framing.ReadHeader(content, out int blockSize) is not null)
            return false;

        // One bit says whether the block is randomised, and then comes its origin.
        var bits = new BitCursor(content, (Framing.HeaderSize * 8) + Framing.MarkerBits + 1);
        return (int)bits.Read(24) < blockSize && BlockParser.HasCompleteFirstCode(bits);
    }

    private static bool IsText(ReadOnlySpan<byte> bytes) => !bytes.ContainsAnyInRange((byte)0, (byte)('\t' - 1)) && !bytes.ContainsAnyInRange((byte)('\r' + 1), (byte)(' ' - 1));
}
