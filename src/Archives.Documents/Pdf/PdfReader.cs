using System.Buffers;
using System.Text;
using Archives.Documents.Reading;
using Archives.Formats.Unsupported;

namespace Archives.Documents.Pdf;

/// <summary>
/// Gives a PDF's attachments and hidden strings, then the text of its pages, then that of pages and forms which are
/// not shown, and last every encoded stream that is no image and has not been given yet.
/// </summary>
internal sealed class PdfReader(PeekStream source, FormatContext context) : DocumentReader(source, context)
{
    private const int StringsPerEntry = 1 << 20;
    private const int LongestKey = 64;

    private readonly ArrayBufferWriter<byte> _strings = new();
    private ObjectTable _table = null!;
    private Fonts _fonts = null!;
    private int _pageCount;
    private int _stringEntryCount;

    protected override IEnumerable<Item?> Items()
    {
        Source.Position = 0;
        End = Math.Max(0, PdfProbe.FindHeader(Source.Peek(PdfProbe.HeadSize)));

        // Files that were joined are read one after the other.
        for (bool hasMore = true; hasMore;)
        {
            Delivered.Add(new Extent(End, 1));
            _table = new ObjectTable(Source, Budget);
            _fonts = new Fonts(_table);
            var scanner = new ObjectScanner(_table, Source.AsByteSource());
            Attempt("The list of objects", () => scanner.Scan(End));
            End = scanner.End;
            hasMore = scanner.IsFollowed;
            yield return null;
            bool isUnlocked = Attempt("The PDF", () => Unlock(scanner));
            foreach (Item? item in isUnlocked ? ItemsOfFile(scanner.ObjectStreams) : [])
            {
                yield return item;
                TrimCaches();
            }
        }
    }

    private static string Subject(PdfObject wanted) => $"Object {wanted.Number}";

    private static bool HasMoreToGive(PdfObject found) =>
        found.Data is not null && (!found.IsRead || found.HasOtherContent);

    private void Unlock(ObjectScanner scanner)
    {
        if (scanner.Encryption is null)
            return;
        if (_table.Resolve(scanner.Encryption) is not PdfDictionary encryption)
            throw new ArchiveException(ProblemCode.Encrypted, "It is encrypted, and the object that says how is lost.");
        _table.Security = new Security(encryption, scanner.FileId, Budget.Context);
        encryption.Owner?.HasStrings = false;
        _table.ForgetValues();
    }

    private IEnumerable<Item?> ItemsOfFile(List<PdfObject> objectStreams)
    {
        foreach (PdfObject holder in objectStreams)
        {
            Attempt(Subject(holder), () => ObjectStream.Unpack(holder, _table));
            yield return null;
        }

        foreach (Item? item in _table.All.Where(found => found.HasStrings).SelectMany(StringsAndAttachments))
            yield return item;
        yield return TakeStrings();
        foreach (PdfObject page in Attempt("The list of pages", () => PageTree.Pages(_table, TrimCaches)) ?? [])
            yield return TextOf($"page {++_pageCount}", page, PageTree.ContentsOf);
        foreach (PdfObject page in _table.All.Where(found => found.IsPage))
            yield return TextOf(page.ToString(), page, UnreadContents);
        foreach (PdfObject stream in _table.All.Where(found => found is { Data: not null, IsRead: false }))
            yield return TextOf(stream.ToString(), stream, IfDrawing);
        foreach (PdfObject stream in _table.All.Where(HasMoreToGive))
            yield return Attempt(Subject(stream), () => Other(stream));
    }

    private void TrimCaches()
    {
        if (!Budget.HasMuchScratch)
            return;
        _table.ForgetValues();
        _fonts.Forget();
        Budget.ReleaseScratch();
    }

    private IEnumerable<Item?> StringsAndAttachments(PdfObject owner)
    {
        foreach ((string key, object? value) in Contained.In(Attempt(Subject(owner), () => _table.Load(owner))))
        {
            if (value is PdfString text)
                AddString(key, text, isInFile: owner.Holder is null);
            if (value is PdfDictionary file && file.Entries.ContainsKey("EF"))
                yield return Attempt(Subject(owner), () => Attachment(file));
            if (_strings.WrittenCount >= StringsPerEntry)
                yield return TakeStrings();
        }

        yield return null;
    }

    private void AddString(string key, PdfString value, bool isInFile)
    {
        byte[] text = value.ToUtf8();
        if (text.Length == 0 || (isInFile && value.IsSpelledOut && text == value.Bytes))
            return;
        if (key.Length > 0)
            Encoding.UTF8.GetBytes($"{key.AsSpan(0, Math.Min(key.Length, LongestKey))}: ", _strings);
        _strings.Write(text);
        _strings.Write("\n"u8);
    }

    private Item? TakeStrings()
    {
        if (_strings.WrittenCount == 0)
            return null;
        _stringEntryCount++;
        string name = _stringEntryCount == 1 ? "[strings]" : $"[strings] {_stringEntryCount}";
        Item? item = Item.OfText(name, _strings.WrittenSpan);
        _strings.ResetWrittenCount();
        return item;
    }

    /// <summary>The file that a file specification embeds (7.11.4).</summary>
    private Item? Attachment(PdfDictionary file)
    {
        PdfDictionary? embedded = file.Dictionary("EF");
        PdfDictionary? stream = embedded?.Dictionary("UF") ?? embedded?.Dictionary("F");
        if (stream?.Owner is not { Data: not null, IsRead: false } || (file["UF"] ?? file["F"]) is not PdfString name)
            return null;
        Budget.Charge(name.Bytes.Length);
        stream.Owner.IsRead = true;
        string text = name.ToUtf8() is [_, ..] bytes ? Encoding.UTF8.GetString(bytes) : stream.Owner.ToString();
        return Deliver(new EntryInfo(text), stream, _table.FiltersOf(stream, isAttachment: true));
    }

    /// <summary>Streams that are stored as they are came with the carrier.</summary>
    private Item? Other(PdfObject owner)
    {
        var stream = (PdfDictionary)_table.Load(owner)!;
        bool isThumbnail = stream["Subtype"] is null && stream["Width"] is double && stream["ColorSpace"] is not null;
        if (stream["Subtype"] is "Image" || isThumbnail)
            return null;
        Filter[] filters = _table.FiltersOf(stream, isAttachment: stream["Type"] is "EmbeddedFile");
        return filters is [] ? null : Deliver(new EntryInfo($"[stream] {owner}", EntryKind.Extra), stream, filters);
    }

    private Item Deliver(EntryInfo info, PdfDictionary stream, Filter[] filters)
    {
        Extent data = stream.Owner!.Data!.Value;
        Delivered.Add(data);
        return new Item(info, ObjectTable.HandleOf(data, filters));
    }

    /// <summary>The text so far is delivered even if damage ends it.</summary>
    private Item? TextOf(string name, PdfObject owner, Func<PdfDictionary, IEnumerable<PdfDictionary>> contentsOf)
    {
        var layout = new TextLayout(Budget);
        Attempt($"The text of {name}", () =>
        {
            var page = (PdfDictionary)_table.Load(owner)!;
            if (contentsOf(page).ToList() is [_, ..] contents)
                new ContentReader(_table, _fonts, layout, PageTree.ResourcesOf(page)).Read(contents);
        });
        return layout.ToItem($"[text] {name}");
    }

    /// <summary>What a page that was deleted showed, and what any page showed in earlier revisions.</summary>
    private IEnumerable<PdfDictionary> UnreadContents(PdfDictionary page)
    {
        foreach (PdfDictionary newest in PageTree.ContentsOf(page).Distinct())
        {
            for (PdfObject? version = newest.Owner; version is not null; version = version.Older)
            {
                Budget.Charge(sizeof(long));
                if (version is { Data: not null, IsRead: false })
                    yield return (PdfDictionary)_table.Load(version)!;
            }
        }
    }

    /// <summary>Forms, among them the appearances of comments and fields, and tiling patterns.</summary>
    private static IEnumerable<PdfDictionary> IfDrawing(PdfDictionary stream) =>
        stream["Subtype"] is "Form" || stream["PatternType"] is double ? [stream] : [];
}
