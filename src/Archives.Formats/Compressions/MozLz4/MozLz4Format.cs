using Archives.Formats.Codecs.Lz4;

namespace Archives.Formats.Compressions.MozLz4;

/// <summary>Firefox's sessions, bookmarks and settings: a magic, the size of the content, and one LZ4 block.</summary>
internal sealed class MozLz4Format : ICompressionFormat
{
    public const int SizeAt = 8, HeaderSize = 12;

    public string Name => "mozlz4";

    public IReadOnlyList<string> Suffixes => [".mozlz4", ".lz4"];

    public ReadOnlySpan<byte> FirstBytes => "m"u8;

    public IReadOnlyList<Signature> Signatures => [new(Magic, confirm: IsConfirmed)];

    private static ReadOnlySpan<byte> Magic => "mozLz40\0"u8;

    public Confidence Probe(in Sample sample) => sample.Head.StartsWith(Magic) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new MozLz4Stream(source, context);

    /// <summary>Chance soon gives a match that reaches back too far.</summary>
    private static bool IsConfirmed(ReadOnlySpan<byte> head)
    {
        const int TrialSize = 4096;
        Span<byte> output = stackalloc byte[(int)Math.Min(new HeaderFields(head).UInt32(SizeAt), TrialSize)];
        return !output.IsEmpty && Lz4Block.DecodeSoundPart(head[HeaderSize..], output, 0).Written == output.Length;
    }
}
