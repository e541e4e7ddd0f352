namespace Archives.Formats.Unsupported;

/// <summary>How a kind of document is known, to Archives.Documents and to the stand-in that warns without it.</summary>
/// <param name="Name">The format's name.</param>
/// <param name="Probe">Judges the first bytes.</param>
/// <param name="Signatures">Its marks inside other files.</param>
internal sealed record DocumentKind(
    string Name, Func<ReadOnlySpan<byte>, Confidence> Probe, IReadOnlyList<Signature> Signatures)
{
    public static DocumentKind Pdf { get; } =
        new("pdf", PdfProbe.Probe, [new Signature(PdfProbe.Magic, confirm: PdfProbe.HasObjects)]);

    public static DocumentKind Mail { get; } =
        new("mail", static head => If(MailProbe.IsHeader(head[MailProbe.LengthOfPrefix(head)..])), []);

    public static DocumentKind Mbox { get; } = new("mbox", static head => If(MailProbe.IsSeparator(head)), []);

    /// <summary>Outlook's winmail.dat. Behind its magic and a key comes an attribute of the message.</summary>
    public static DocumentKind Tnef { get; } =
        new("tnef", static head => If(head is [0x78, 0x9F, 0x3E, 0x22, _, _, 1, ..]), []);

    private static Confidence If(bool matches) => matches ? Confidence.Magic : Confidence.None;
}
