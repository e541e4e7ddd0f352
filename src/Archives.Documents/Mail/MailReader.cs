using System.Text;
using Archives.Documents.Reading;
using Archives.Formats.Unsupported;
using MimeKit;

namespace Archives.Documents.Mail;

/// <summary>Gives the encoded fields, the encoded bodies and the attachments of one message after the other.</summary>
internal sealed class MailReader(PeekStream source, FormatContext context, bool isMbox)
    : DocumentReader(source, context)
{
    private const int SeparatorWindow = 4 << 10;
    private const int WorkPerMessage = 8 << 10;
    private const int WorkPerEntry = 4 << 10;
    private const int SizeOfRange = 32;

    private readonly HashSet<string> _fileNames = [];
    private int _messageCount;

    /// <summary>Tells the messages of an mbox apart in names.</summary>
    private string Message => isMbox ? $"message {_messageCount}" : "";

    private static ReadOnlySpan<byte> PgpArmor => "-----BEGIN PGP MESSAGE-----"u8;

    public static MailReader OfMessage(PeekStream source, FormatContext context) => new(source, context, isMbox: false);

    public static MailReader OfMbox(PeekStream source, FormatContext context) => new(source, context, isMbox: true);

    protected override IEnumerable<Item?> Items()
    {
        foreach (Extent range in Messages())
        {
            _messageCount++;
            _fileNames.Clear();
            Budget.ReleaseScratch();
            Source.Position = range.Offset;
            var outline = new MessageOutline(Source.Slice(range.Length), range, Budget);
            Attempt($"Message {_messageCount}", () =>
            {
                Budget.Charge(WorkPerMessage);
                outline.Read();
            });
            yield return Item.OfText(ExtraName.Of("[headers]", Message), outline.DecodedFields);
            foreach (Part part in outline.Parts)
                yield return Attempt($"Part {part.Number} of message {_messageCount}", () => ItemOf(part));
        }
    }

    /// <summary>MimeKit would start a message at any line that starts like a separator, and lose its place.</summary>
    private IEnumerable<Extent> Messages()
    {
        Source.Position = 0;
        if (!isMbox)
        {
            int prefix = MailProbe.LengthOfPrefix(Source.Peek(SeparatorWindow));
            yield return new Extent(prefix, End - prefix);
            yield break;
        }

        while (TrySkipPastLineBreak("\n"u8))
        {
            long start = Source.Position;
            bool isAtSeparator = false;
            while (!isAtSeparator && TrySkipPastLineBreak("\nFrom "u8))
            {
                ReadOnlySpan<byte> next = Source.Peek(SeparatorWindow);
                isAtSeparator = MailProbe.IsSeparator(next[..Math.Min(next.Length, SeparatorWindow)]);
            }

            long end = Source.Position;
            yield return new Extent(start, end - start);
            Source.Position = end;
        }
    }

    /// <summary>Moves past the first byte of the next such mark, or to the end.</summary>
    private bool TrySkipPastLineBreak(ReadOnlySpan<byte> mark)
    {
        while (Source.Peek(mark.Length) is var next && next.Length >= mark.Length)
        {
            Budget.Context.CancellationToken.ThrowIfCancellationRequested();
            int index = next.IndexOf(mark);
            Source.Consume((index < 0 ? next.Length - mark.Length : index) + 1);
            if (index >= 0)
                return true;
        }

        Source.Position = End;
        return false;
    }

    private Item? ItemOf(Part part)
    {
        Budget.Charge(WorkPerEntry);
        string place = isMbox ? $"{Message}, part {part.Number}" : $"part {part.Number}";
        if (part.MediaType.StartsWith("multipart/", StringComparison.Ordinal))
        {
            string message = $"Parts are nested more than {MessageOutline.MaxDepth} deep.";
            throw new ArchiveException(ProblemCode.LimitExceeded, message, part.Body.Offset);
        }

        if (part.HasUnknownEncoding)
            throw Damage.Unsupported($"The transfer encoding {part.TransferEncoding}", part.Body.Offset);
        ReportWhatIsOutOfReach(part, place);

        Encoding? charset = part.FileName is null ? PartDecoder.CharsetThatHidesAscii(part.Charset) : null;
        EntryHandle handle = PartDecoder.HandleOf(part.Body, part.Encoding, charset);
        if (part.MediaType is "application/pkcs7-mime" or "application/x-pkcs7-mime")
        {
            using Stream wrapper = handle.Open(Source, Budget.Context);
            return Item.OfText($"[signed] {place}", SecureMime.Unwrap(wrapper, Budget));
        }

        // A forwarded message is a part only if it is encoded, or lies too deep. The engine then takes it up.
        bool isMessage = part.MediaType == "message/rfc822";
        bool isPlain = part.Encoding == ContentEncoding.Default && charset is null && !isMessage;
        if (part.FileName is null && (isPlain || part.Body.Length == 0))
            return null;
        Budget.Keep(SizeOfRange);
        Delivered.Add(part.Body);
        return new Item(part.FileName is null ? new($"[body] {place}", EntryKind.Extra) : new(NameOf(part)), handle);
    }

    private void ReportWhatIsOutOfReach(Part part, string place)
    {
        Span<byte> start = stackalloc byte[PgpArmor.Length];
        start = start[..Source.ReadAt(part.Body.Offset, start)];
        bool isArmored = part.MediaType == "text/plain" && start.SequenceEqual(PgpArmor);
        if (isArmored || part.MediaType == "application/pgp-encrypted")
            Budget.Context.Report(new(ProblemCode.Encrypted, $"The mail is encrypted with OpenPGP, from {place} on."));
        if (part.LacksBoundary && part.Encoding == ContentEncoding.Base64)
            Budget.Context.Report(Damage.Truncated($"The mail ends inside {place}.", part.Body.End));
    }

    private string NameOf(Part part)
    {
        string name = _fileNames.Add(part.FileName!) ? part.FileName! : $"part {part.Number}/{part.FileName}";
        return isMbox ? $"{Message}/{name}" : name;
    }
}
