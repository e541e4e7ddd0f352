using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lz4;

namespace Archives.Formats.Compressions.Lz4;

/// <summary>The LZ4 frame format, and the legacy frames that the Linux kernel uses.</summary>
internal sealed class Lz4Format : ICompressionFormat
{
    public string Name => "lz4";

    public IReadOnlyList<string> Suffixes => [".lz4", ".tlz4"];

    public IReadOnlyList<Signature> Signatures =>
    [
        new([0x04, 0x22, 0x4D, 0x18], confirm: Lz4Signature.ConfirmFrame),
        new([0x02, 0x21, 0x4C, 0x18], confirm: Lz4Signature.ConfirmLegacy),
    ];

    public Confidence Probe(in Sample sample) => SkippableFrames.MagicBehind(sample.Head) switch
    {
        Lz4Decoder.Magic or Lz4Decoder.LegacyMagic => Confidence.Magic,
        null when SkippableFrames.StartsWithOne(sample.Head) && sample.Name.EndsWith("lz4", StringComparison.OrdinalIgnoreCase) => Confidence.Magic,
        _ => Confidence.None,
    };

    public Stream Open(PeekStream source, FormatContext context) => new Lz4Decoder(source, context);
}
