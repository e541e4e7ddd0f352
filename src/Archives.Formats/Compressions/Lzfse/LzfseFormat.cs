using System.Buffers.Binary;
using Archives.Formats.Codecs.Lzfse;

namespace Archives.Formats.Compressions.Lzfse;

/// <summary>Apple's LZFSE as a file of its own, as the lzfse tool and compression_tool write it.</summary>
internal sealed class LzfseFormat : ICompressionFormat
{
    /// <summary>Any four characters of text, read as a size, are more than this.</summary>
    public const uint LeastSizeOfText = 0x09000000;

    private const int DecodedSizeOffset = 4;
    private const int TextSample = 256;

    public string Name => "lzfse";

    public IReadOnlyList<string> Suffixes => [".lzfse"];

    public ReadOnlySpan<byte> FirstBytes => "b"u8;

    public IReadOnlyList<Signature> Signatures => [new("bvx"u8, confirm: LzfseSignature.Confirm)];

    public Confidence Probe(in Sample sample)
    {
        ReadOnlySpan<byte> head = sample.Head;
        LzfseCodec.Kind kind = LzfseCodec.KindOf(head);
        if (kind == LzfseCodec.Kind.None)
            return Confidence.None;
        if (kind == LzfseCodec.Kind.End)
            return sample.Length == LzfseCodec.MagicSize ? Confidence.Weak : Confidence.None;
        if (head.Length < DecodedSizeOffset + sizeof(uint))
            return Confidence.None;

        // The magic is printable, so the size has to tell the format from text.
        uint size = BinaryPrimitives.ReadUInt32LittleEndian(head[DecodedSizeOffset..]);
        if (size < LeastSizeOfText)
            return Confidence.Magic;

        // Only a raw block, which an encoder falls back on for all of its input, is ever that large.
        return kind == LzfseCodec.Kind.Raw && head[..Math.Min(head.Length, TextSample)].ContainsAnyInRange((byte)0, (byte)('\t' - 1)) ? Confidence.Weak : Confidence.None;
    }

    public Stream Open(PeekStream source, FormatContext context) => new LzfseDecoder(source, context);
}
