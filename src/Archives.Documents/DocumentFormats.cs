using Archives.Documents.Mail;
using Archives.Documents.Pdf;
using Archives.Formats.Unsupported;

namespace Archives;

/// <summary>
/// PDF and mail. They are carriers: a file is delivered whole, and what it hides follows under its path.
/// </summary>
public static class DocumentFormats
{
    /// <summary>
    /// The formats of this package, for <c>new ArchiveEngine([.. BuiltInFormats.All, .. DocumentFormats.All])</c>.
    /// </summary>
    public static IReadOnlyList<IFormat> All { get; } = Array.AsReadOnly<IFormat>(
    [
        new DocumentFormat(DocumentKind.Pdf, static (source, context) => new PdfReader(source, context)),
        new DocumentFormat(DocumentKind.Mail, static (source, context) => MailReader.OfMessage(source, context)),
        new DocumentFormat(DocumentKind.Mbox, static (source, context) => MailReader.OfMbox(source, context)),
        new DocumentFormat(DocumentKind.Tnef, static (source, context) => new TnefReader(source, context)),
    ]);

    /// <summary>A reader and what it needs are loaded only when a document is met.</summary>
    private sealed class DocumentFormat(DocumentKind kind, Func<PeekStream, FormatContext, ContainerReader> open)
        : IContainerFormat
    {
        public string Name => kind.Name;

        public bool IsCarrier => true;

        public SourceAccess Access => SourceAccess.Random;

        public IReadOnlyList<Signature> Signatures => kind.Signatures;

        public Confidence Probe(in Sample sample) => kind.Probe(sample.Head);

        public ContainerReader Open(PeekStream source, FormatContext context) => open(source, context);
    }
}
