namespace Archives.Formats.Containers.Xar;

/// <summary>xar, as in macOS installer packages: a header, a table of contents in compressed XML, and a heap of data.</summary>
internal sealed class XarFormat : IContainerFormat
{
    public const int HeaderLength = 28;

    public string Name => "xar";

    /// <summary>The heap is read in order, so only files that share their data need to seek.</summary>
    public SourceAccess Access => SourceAccess.RandomPreferred;

    /// <summary>After the magic come the header's length and the version, in 16 bits each, and the table's length in 64.</summary>
    public ReadOnlySpan<byte> FirstBytes => "x"u8;

    public Confidence Probe(in Sample sample) =>
        sample.Head.StartsWith("xar!"u8) && sample.Head[4..] is [0, >= HeaderLength, 0, <= 1, 0, 0, ..] ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => new XarReader(source, context);
}
