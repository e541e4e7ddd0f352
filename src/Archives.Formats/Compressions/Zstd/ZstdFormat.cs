using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Zstd;

namespace Archives.Formats.Compressions.Zstd;

/// <summary>Zstandard (RFC 8878).</summary>
internal sealed class ZstdFormat : ICompressionFormat
{
    public string Name => "zstd";

    public IReadOnlyList<string> Suffixes => [".zst", ".zstd", ".tzst"];

    public IReadOnlyList<Signature> Signatures => [new([0x28, 0xB5, 0x2F, 0xFD], confirm: ZstdSignature.Confirm)];

    public Confidence Probe(in Sample sample) => SkippableFrames.MagicBehind(sample.Head) switch
    {
        { } magic when magic == ZstdFrameHeader.Magic || ZstdFrameHeader.IsLegacy(magic) => Confidence.Magic,

        // Nothing but skippable frames in sight. Should LZ4 frames follow after all, they are identified as trailing data.
        null when sample.Head.Length >= 8 && SkippableFrames.StartsWithOne(sample.Head) => Confidence.Weak,
        _ => Confidence.None,
    };

    public Stream Open(PeekStream source, FormatContext context) => new ZstdDecoder(source, context, joinedFrames: true);
}
