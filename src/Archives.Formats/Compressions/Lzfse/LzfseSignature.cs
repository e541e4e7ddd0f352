using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lzfse;

namespace Archives.Formats.Compressions.Lzfse;

/// <summary>Confirms an LZFSE stream amid other bytes, by the sizes in its first block.</summary>
internal static class LzfseSignature
{
    private const int TrialOutput = 1024;

    public static bool Confirm(ReadOnlySpan<byte> content)
    {
        var fields = new FieldReader(content);
        fields.Bytes(LzfseCodec.MagicSize);
        uint decodedSize = fields.UInt32();
        if (decodedSize == 0)
            return false;

        switch (LzfseCodec.KindOf(content))
        {
            case LzfseCodec.Kind.Raw:
                fields.Bytes(decodedSize);
                return StartsBlock(fields.Rest);
            case LzfseCodec.Kind.Lzvn:
                uint storedSize = fields.UInt32();
                return IsLzvn(fields.Rest, storedSize, decodedSize);
            case LzfseCodec.Kind.PlainFse:
                return ReadHeader(content, isPacked: false) is { } header
                    && fields.UInt32() == header.LiteralBytes + header.MatchBytes;
            case LzfseCodec.Kind.PackedFse:
                // The 360 frequencies have to fill the header exactly.
                return ReadHeader(content, isPacked: true) is not null;
            default:
                return false;
        }
    }

    private static bool StartsBlock(ReadOnlySpan<byte> bytes) => LzfseCodec.KindOf(bytes) != LzfseCodec.Kind.None;

    private static FseHeader? ReadHeader(ReadOnlySpan<byte> block, bool isPacked)
    {
        bool isSound = FseHeader.Read(block, isPacked, out FseHeader header) is null;
        return isSound && header is { HasFrequencies: true, LiteralCount: > 0, MatchCount: > 0 } ? header : null;
    }

    private static bool IsLzvn(ReadOnlySpan<byte> payload, uint storedSize, uint decodedSize)
    {
        if (storedSize <= payload.Length - LzfseCodec.MagicSize)
            return StartsBlock(payload[(int)storedSize..]);

        // The block's end is out of sight.
        Span<byte> output = stackalloc byte[TrialOutput];
        DecodeResult trial = Lzvn.Decode(payload[..Math.Min(payload.Length, 2 * TrialOutput)], output);
        bool decodes = trial.Status is DecodeStatus.OutputFull or DecodeStatus.Truncated
            && trial.Written >= TrialOutput / 2;
        return decodes && storedSize < decodedSize && decodedSize < LzfseFormat.LeastSizeOfText;
    }
}
