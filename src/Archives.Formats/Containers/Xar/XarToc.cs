using System.Globalization;
using System.Text;
using System.Xml;

namespace Archives.Formats.Containers.Xar;

/// <summary>The table of contents. It is read in one pass with no recursion, and nothing that it refers to is ever resolved.</summary>
internal sealed class XarToc
{
    private const int MaxDepth = 1024;
    private const int ReadSize = 4096;

    // A node and the entry that is made of it. A few bytes of XML can stand for one, or for a long path.
    private const int NodeMemory = 384;
    private const int MemoryPerCharacter = 3;

    private readonly XarTocText _text;
    private readonly FormatContext _context;
    private readonly List<FileNode> _files = [];
    private readonly List<(FileNode? Owner, XarData Data)> _extras = [];

    private XarToc(XarTocText text, FormatContext context)
    {
        _text = text;
        _context = context;
    }

    public XarData? Checksum { get; private set; }

    /// <summary>The entries, each with its run of the heap if it has one.</summary>
    public List<(EntryInfo Entry, XarData? Data)> Entries { get; } = [];

    /// <summary>How many bytes the XML has.</summary>
    public long Size => _text.Size;

    /// <summary>
    /// Reads the table to its end. If the XML breaks off, that is reported and the entries before the break are kept.
    /// </summary>
    public static XarToc Parse(Stream xml, FormatContext context)
    {
        using var text = new XarTocText(xml, context);
        var toc = new XarToc(text, context);
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
            CheckCharacters = false,
            IgnoreComments = true,
            IgnoreProcessingInstructions = true,
            NameTable = text.CreateNameTable(),
        };
        using var characters = new StreamReader(text, Encoding.UTF8, detectEncodingFromByteOrderMarks: false, ReadSize);
        try
        {
            using var reader = XmlReader.Create(characters, settings);
            toc.ReadElements(reader);
        }
        catch (XmlException fault)
        {
            // Damage to the compressed bytes shows at their end, and is then the real cause.
            text.SkipRest();
            string place = $"line {fault.LineNumber}, column {fault.LinePosition}";
            context.Report(Damage.Corrupt($"The table of contents is not well-formed XML at {place}.", cause: fault));
        }

        toc.MendAttributes();
        toc.ListEntries();
        return toc;
    }

    private static long Number(string text, int radix = 10) => Digits.Parse(Encoding.ASCII.GetBytes(text.Trim()), radix);

    private static DateTimeOffset? Time(string text) =>
        DateTimeOffset.TryParseExact(text.Trim(), "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time) ? time : null;

    private static void SetField(XarData data, in Element field, string text)
    {
        switch (field.Name)
        {
            case "offset": data.Offset = Number(text); break;
            case "length": data.Length = Number(text); break;
            case "size": data.Size = Number(text); break;
            case "name": data.Name = text; break;
            case "encoding": data.Style = field.Style; break;
            case "archived-checksum": data.StoredDigest = new XarDigest(field.Style, text.Trim()); break;
            case "extracted-checksum" or "unarchived-checksum": data.ContentDigest = new XarDigest(field.Style, text.Trim()); break;
        }
    }

    private void SetField(FileNode file, in Element field, string text)
    {
        switch (field.Name)
        {
            case "name": file.Name = field.IsBase64 ? DecodeName(text) : text; break;
            case "type": (file.Type, file.LinkId) = (text.Trim(), field.Link); break;
            case "link": file.Target = text; break;
            case "mode": file.Mode = Number(text, 8); break;
            case "user": file.User = text; break;
            case "group": file.Group = text; break;
            case "uid": file.UserId = Number(text); break;
            case "gid": file.GroupId = Number(text); break;
            case "mtime": file.Modified = Time(text); break;
            case "atime": file.Accessed = Time(text); break;
        }
    }

    /// <summary>A name that XML cannot hold is stored in base64.</summary>
    private string DecodeName(string text)
    {
        byte[] raw = new byte[text.Length];
        return Convert.TryFromBase64String(text, raw, out int length) ? _context.DecodeName(raw.AsSpan(0, length)) : text;
    }

    private void ReadElements(XmlReader reader)
    {
        var open = new Stack<Element>();
        var text = new StringBuilder();
        while (reader.Read())
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            if (reader.NodeType is XmlNodeType.Element or XmlNodeType.EndElement)
                _text.NoteTag();
            if (reader.NodeType == XmlNodeType.Element)
            {
                if (open.Count == MaxDepth)
                    throw Damage.Corrupt($"The table of contents nests more than {MaxDepth} elements.");
                object? subject = Begin(reader, open.TryPeek(out Element parent) ? parent.Subject : null);
                open.Push(new Element(reader.LocalName, subject, reader.GetAttribute("style") ?? "", reader.GetAttribute("link"), reader.GetAttribute("enctype") == "base64"));
                text.Clear();
            }
            else if (reader.NodeType is XmlNodeType.Text or XmlNodeType.CDATA or XmlNodeType.Whitespace or XmlNodeType.SignificantWhitespace)
            {
                text.Append(reader.Value);
            }

            if (reader.NodeType == XmlNodeType.EndElement || reader.IsEmptyElement)
            {
                Element field = open.Pop();
                object? owner = open.TryPeek(out Element parent) ? parent.Subject : null;
                if (owner is FileNode file)
                    SetField(file, field, text.ToString());
                else if (owner is XarData data)
                    SetField(data, field, text.ToString());
                text.Clear();
            }
        }
    }

    /// <summary>Returns what the element's children describe, if anything.</summary>
    private object? Begin(XmlReader element, object? owner)
    {
        switch (element.LocalName, owner)
        {
            case ("toc", null) when element.Depth == 1:
                return this;
            case ("checksum", XarToc):
                return Checksum = new XarData { Style = element.GetAttribute("style") ?? "" };
            case ("file", XarToc or FileNode):
                _text.Spend(NodeMemory);
                _files.Add(new FileNode(owner as FileNode, element.GetAttribute("id")));
                return _files[^1];
            case ("data", FileNode file):
                return file.Data = new XarData();
            case ("ea", FileNode) or ("signature" or "x-signature", XarToc):
                _text.Spend(NodeMemory);
                _extras.Add((owner as FileNode, new XarData()));
                return _extras[^1].Data;
            default:
                return null;
        }
    }

    private void MendAttributes()
    {
        if (_extras.Count < 2)
            return;
        ILookup<FileNode?, XarData> byOwner = _extras.ToLookup(extra => extra.Owner, extra => extra.Data);
        List<XarData[]> groups = [];
        List<XarData?> others = [Checksum, .. _files.Select(file => file.Data)];
        foreach (IGrouping<FileNode?, XarData> runs in byOwner)
        {
            XarData[] stored = [.. runs.Where(run => run.StoredLength != 0)];
            if (runs.Key is not null && stored.Length > 1)
                groups.Add(stored);
            else
                others.AddRange(stored);
        }

        if (StaleAttributes.Mend(groups, others.OfType<XarData>()))
        {
            _context.Report(Damage.HeaderMismatch(
                "Extended attributes have offsets that overlap other data, and were read from their real places."));
        }
    }

    /// <summary>A folder's name may come after its children, so paths are joined only now.</summary>
    private void ListEntries()
    {
        Dictionary<string, string> pathOfId = [];
        var owners = new Owners(_context);
        foreach (FileNode file in _files)
        {
            _text.Spend(MemoryPerCharacter * ((file.Parent?.Path.Length ?? 0L) + file.Name.Length));
            file.Path = file.Parent is null ? file.Name : $"{file.Parent.Path}/{file.Name}";
            if (file.Id is not null)
                pathOfId.TryAdd(file.Id, file.Path);
        }

        foreach (FileNode file in _files)
        {
            EntryKind kind = file.Kind;
            var entry = new EntryInfo(file.Path, kind)
            {
                Size = kind != EntryKind.File ? null : file.Data is null ? 0 : file.Data.Size is >= 0 and long size ? size : null,
                Mode = file.Mode < 0 ? null : UnixMode.Permissions(file.Mode),
                Modified = file.Modified,
                Accessed = file.Accessed,
                Owner = owners.User(file.UserId, file.User),
                Group = owners.Group(file.GroupId, file.Group),
                RawName = Encoding.UTF8.GetBytes(file.Path),
                LinkTarget = kind == EntryKind.Symlink ? file.Target : kind == EntryKind.Hardlink ? pathOfId.GetValueOrDefault(file.LinkId!) : null,
            };
            if (entry is { Kind: EntryKind.Hardlink, LinkTarget: null })
                _context.Report(Damage.Corrupt("A hard link refers to a file that the table of contents lacks."), file.Path);
            Entries.Add((entry, kind == EntryKind.File ? file.Data : null));
            if (kind != EntryKind.File && file.Data is { StoredLength: not 0 })
                AddExtra(ExtraName.Of("[data]", file.Path), file.Data);
        }

        foreach ((FileNode? owner, XarData data) in _extras.Where(extra => extra.Data.StoredLength != 0))
            AddExtra(owner is null ? "[signature]" : ExtraName.Of($"[xattr {data.Name}]", owner.Path), data);
    }

    private void AddExtra(string name, XarData data)
    {
        _text.Spend(MemoryPerCharacter * (long)name.Length);
        Entries.Add((new EntryInfo(name, EntryKind.Extra) { Size = data.Size >= 0 ? data.Size : null }, data));
    }

    private readonly record struct Element(string Name, object? Subject, string Style, string? Link, bool IsBase64);

    private sealed class FileNode(FileNode? parent, string? id)
    {
        public FileNode? Parent => parent;

        public string? Id => id;

        public string Name { get; set; } = "";

        public string Path { get; set; } = "";

        public string Type { get; set; } = "";

        /// <summary>For a hard link: the id of the file that has the content, or "original" on that file.</summary>
        public string? LinkId { get; set; }

        public string? Target { get; set; }

        public long Mode { get; set; } = -1;

        public string? User { get; set; }

        public string? Group { get; set; }

        public long UserId { get; set; } = -1;

        public long GroupId { get; set; } = -1;

        public DateTimeOffset? Modified { get; set; }

        public DateTimeOffset? Accessed { get; set; }

        public XarData? Data { get; set; }

        public EntryKind Kind => Type switch
        {
            "directory" => EntryKind.Directory,
            "symlink" => EntryKind.Symlink,
            "hardlink" when LinkId is not (null or "original") => EntryKind.Hardlink,
            "fifo" or "socket" or "character special" or "block special" or "whiteout" => EntryKind.Special,
            _ => EntryKind.File,
        };
    }
}
