namespace Archives.Formats.Containers.Ar;

/// <summary>ar, as in static libraries, import libraries and Debian packages.</summary>
internal sealed class ArFormat : IContainerFormat
{
    public static ReadOnlySpan<byte> Magic => "!<arch>\n"u8;

    /// <summary>A thin archive names files that lie beside it, and stores only its tables.</summary>
    public static ReadOnlySpan<byte> ThinMagic => "!<thin>\n"u8;

    public string Name => "ar";

    public SourceAccess Access => SourceAccess.Forward;

    public ReadOnlySpan<byte> FirstBytes => "!"u8;

    public IReadOnlyList<Signature> Signatures =>
        [new(Magic, confirm: static content => ArHeader.StartsAt(content[Magic.Length..]))];

    public Confidence Probe(in Sample sample)
    {
        if (!sample.Head.StartsWith(Magic) && !sample.Head.StartsWith(ThinMagic))
            return Confidence.None;

        // A library with no members is the magic alone.
        ReadOnlySpan<byte> first = sample.Head[Magic.Length..];
        return first.Length < ArHeader.Length || new ArHeader(first).IsRecognisable ? Confidence.Magic : Confidence.None;
    }

    public ContainerReader Open(PeekStream source, FormatContext context) => new ArReader(source, context);
}
