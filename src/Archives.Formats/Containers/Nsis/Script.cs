namespace Archives.Formats.Containers.Nsis;

/// <summary>
/// The compiled script: flags, a table of eight parts, and the parts. Its instructions are read in their order, without
/// taking jumps, to learn where each file goes.
/// </summary>
internal sealed class Script
{
    private const int InstructionsPart = 2;
    private const int StringsPart = 3;
    private const int LanguagesPart = 4;
    private const int PartCount = 8;

    // An instruction is its code and six arguments.
    private const int InstructionSize = 7 * sizeof(uint);
    private const int CreateFolder = 11;
    private const int ExtractFile = 20;
    private const int Assign = 25;

    // "File /r" keeps the folder that it started in here. It had the lower number before version 2.26.
    private const int SavedFolder = 31;
    private const int OldSavedFolder = 29;

    private const int LongestPath = 4096;
    private const int BytesPerFile = 384;

    private readonly byte[] _bytes;
    private readonly Extent _instructions;
    private readonly FormatContext _context;
    private string _folder = "$INSTDIR";
    private string _savedFolder = "$INSTDIR";

    private Script(byte[] bytes, Extent instructions, StringTable strings, FormatContext context)
    {
        _bytes = bytes;
        _instructions = instructions;
        _context = context;
        Strings = strings;
    }

    public StringTable Strings { get; }

    /// <returns>Null for a layout that is not that of versions 2 and 3.</returns>
    public static Script? Read(byte[] bytes, FormatContext context)
    {
        // A part has an offset and a count. In an installer for 64 bits, the offset has that many.
        var fields = new HeaderFields(bytes);
        const int FirstHighHalf = 8, LongPartSize = 12;
        bool is64Bit = Enumerable.Range(0, PartCount)
            .All(part => new HeaderFields(bytes).UInt32(FirstHighHalf + (LongPartSize * part)) == 0);
        int offsetSize = is64Bit ? sizeof(ulong) : sizeof(uint);
        long At(int part) => sizeof(uint) + (part * (offsetSize + sizeof(uint)));

        long count = fields.UInt32(At(InstructionsPart) + offsetSize);
        var instructions = new Extent(fields.UInt32(At(InstructionsPart)), count * InstructionSize);
        long strings = fields.UInt32(At(StringsPart));
        long languages = fields.UInt32(At(LanguagesPart));
        if (instructions.End != strings || strings >= languages || languages > bytes.Length)
            return null;
        var table = new StringTable(bytes.AsSpan((int)strings..(int)languages), context);
        return new Script(bytes, instructions, table, context);
    }

    /// <summary>The files, each with the offset of its block. A plug-in is named again for every call of it.</summary>
    public IEnumerable<(long Offset, EntryInfo Info)> Files(IndexMemory memory)
    {
        HashSet<(long, string)> named = [];
        for (long at = _instructions.Offset; at < _instructions.End; at += InstructionSize)
        {
            if (Follow(_bytes.AsSpan((int)at, InstructionSize)) is not var (offset, info))
                continue;
            if (!named.Add((offset, info.Name)))
                continue;
            memory.Take(BytesPerFile + (info.Name.Length * sizeof(char)));
            yield return (offset, info);
        }
    }

    /// <summary>
    /// Whether a path starts with a drive, a server or a variable that is a folder, unlike $0 and $R0.
    /// </summary>
    private static bool IsRooted(string path) =>
        path is [_, ':', ..] or ['\\', '\\', ..] or ['$', >= 'A' and <= 'Z', >= 'A' and <= 'Z', ..];

    private static string? After(string prefix, string path) =>
        path.StartsWith(prefix, StringComparison.Ordinal) ? path[prefix.Length..] : null;

    private (long Offset, EntryInfo Info)? Follow(ReadOnlySpan<byte> instruction)
    {
        var fields = new FieldReader(instruction);
        uint code = fields.UInt32();
        uint first = fields.UInt32();
        uint second = fields.UInt32();
        if (code == CreateFolder && second != 0)
        {
            _folder = PathAt(first, "");
        }
        else if (code == Assign && first is SavedFolder or OldSavedFolder)
        {
            _savedFolder = PathAt(second, "");
        }
        else if (code == ExtractFile)
        {
            long offset = fields.UInt32();
            string path = PathAt(second, $@"{_folder}\");
            string name = (After(@"$INSTDIR\", path) ?? path).Replace('\\', '/');
            return (offset, new EntryInfo(name) { Modified = Times.FromFileTime((long)fields.UInt64()) });
        }

        return null;
    }

    private string PathAt(uint offset, string relativeTo)
    {
        const int WorkPerCharacter = 4;
        string path = Strings[offset];
        _context.Charge(WorkPerCharacter * (path.Length + _folder.Length), "Naming the installer's files");
        if (After("$OUTDIR", path) is { } inFolder)
            path = _folder + inFolder;
        else if ((After("$_OUTDIR", path) ?? After("$HWNDPARENT", path)) is { } inSavedFolder)
            path = _savedFolder + inSavedFolder;
        else if (!IsRooted(path))
            path = relativeTo + path;
        return path[Math.Max(0, path.Length - LongestPath)..].TrimEnd('\\');
    }
}
