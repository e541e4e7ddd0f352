namespace Archives.Formats.Unsupported;

/// <summary>In an engine without Archives.Documents, these warn of the documents that it would have read.</summary>
internal static class DocumentStandIns
{
    private const int LongestLine = 1000;

    public static IEnumerable<IFormat> All =>
    [
        new StandIn(DocumentKind.Pdf, static _ => true),
        new StandIn(DocumentKind.Mail, HasEncodedPart),
        new StandIn(DocumentKind.Mbox, HasEncodedPart),
        new StandIn(DocumentKind.Tnef, static _ => true),
    ];

    private static bool HasEncodedPart(PeekStream mail)
    {
        while (mail.Peek(LongestLine) is { IsEmpty: false } next)
        {
            int length = next.IndexOf((byte)'\n') is >= 0 and int end ? end + 1 : next.Length;
            if (MailProbe.ShowsEncoding(next[..length]))
                return true;
            mail.Consume(length);
        }

        return false;
    }

    private sealed class StandIn(DocumentKind kind, Predicate<PeekStream> hidesContent) : IContainerFormat
    {
        public string Name => kind.Name;

        public bool IsCarrier => true;

        public SourceAccess Access => SourceAccess.Forward;

        public IReadOnlyList<Signature> Signatures => kind.Signatures;

        public Confidence Probe(in Sample sample) => kind.Probe(sample.Head);

        /// <summary>Beside a real format of its name, it matches nothing.</summary>
        public IFormat Among(IReadOnlyList<IFormat> formats) =>
            formats.Any(format => format is not StandIn && format.Name == Name)
                ? new StandIn(new DocumentKind(Name, static _ => Confidence.None, []), hidesContent)
                : this;

        public ContainerReader Open(PeekStream source, FormatContext context)
        {
            int header = kind == DocumentKind.Pdf ? PdfProbe.FindHeader(source.Peek(PdfProbe.HeadSize)) : 0;
            if (hidesContent(source))
            {
                string message = $"What this {Name} file encodes was not read. "
                    + "Add the package Archives.Documents, and give DocumentFormats.All to the engine.";
                context.Warn(new ArchiveException(ProblemCode.Unsupported, message));
            }

            return new NoEntries(header);
        }
    }

    /// <param name="header">Where the document starts, so that the search does not find it once more.</param>
    private sealed class NoEntries(int header) : ContainerReader
    {
        public override IEnumerable<Extent> DeliveredRanges => [new Extent(header, 1)];

        public override EntryInfo? Next() => null;

        public override Stream Open() => throw new InvalidOperationException("There is no entry.");
    }
}
