using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Xar;

/// <summary>xar, as in macOS installer packages: a header, a table of contents in compressed XML, and a heap of data.</summary>
internal sealed class XarFormat : IContainerFormat
{
    public const int HeaderLength = 28;

    public string Name => "xar";

    /// <summary>The heap is read in order, so only files that share their data need to seek.</summary>
    public SourceAccess Access => SourceAccess.RandomPreferred;

    public ReadOnlySpan<byte> FirstBytes => "x"u8;

    public IReadOnlyList<Signature> Signatures => [new("xar!"u8, confirm: StartsWithTable)];

    public Confidence Probe(in Sample sample) => StartsWithHeader(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => new XarReader(source, context);

    /// <summary>
    /// After the magic come the header's length and the version, in 16 bits each, and the table's in 64.
    /// </summary>
    private static bool StartsWithHeader(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("xar!"u8) && bytes[4..] is [0, >= HeaderLength, 0, <= 1, 0, 0, ..];

    private static bool StartsWithTable(ReadOnlySpan<byte> content)
    {
        const int TrialInput = 512;
        if (!StartsWithHeader(content) || content.Length < content[5])
            return false;
        ReadOnlySpan<byte> table = content[content[5]..];
        Span<byte> xml = stackalloc byte[8];
        xml = xml[..Codec.Zlib.Decode(table[..Math.Min(table.Length, TrialInput)], xml).Written];
        return xml.IndexOf("<?xml"u8) >= 0 || xml.IndexOf("<xar"u8) >= 0;
    }
}
