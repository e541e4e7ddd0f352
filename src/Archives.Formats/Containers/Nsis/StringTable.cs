using System.Text;

namespace Archives.Formats.Containers.Nsis;

/// <summary>
/// The script's strings, each ended by a zero. A code in a string stands for a variable, a folder of Windows or a
/// translated text, and is spelled as in a script.
/// </summary>
internal sealed class StringTable
{
    private static readonly string[] Variables =
    [
        "$CMDLINE", "$INSTDIR", "$OUTDIR", "$EXEDIR", "$LANGUAGE", "$TEMP", "$PLUGINSDIR", "$EXEPATH", "$EXEFILE",
        "$HWNDPARENT", "$_CLICK", "$_OUTDIR",
    ];

    // A character for each byte or each unit of UTF-16.
    private readonly string _units;
    private readonly bool _isWide;
    private readonly Codes _codes;
    private readonly FormatContext _context;

    /// <summary>
    /// No field gives the version or the encoding. The first string is empty, and some start with a code.
    /// </summary>
    public StringTable(ReadOnlySpan<byte> table, FormatContext context)
    {
        _context = context;
        _isWide = table is [0, 0, ..];
        _units = (_isWide ? Encoding.Unicode : Encoding.Latin1).GetString(table);
        bool isVersion3 = _units.Contains("\0\u0002", StringComparison.Ordinal)
            || _units.Contains("\0\u0003", StringComparison.Ordinal);
        _codes = isVersion3 ? new(Skip: 4, Variable: 3, Folder: 2, Translation: 1)
            : _isWide ? new(Skip: 0xE000, Variable: 0xE001, Folder: 0xE002, Translation: 0xE003)
            : new(Skip: 252, Variable: 253, Folder: 254, Translation: 255);
    }

    /// <summary>The string at an offset. One that is longer than NSIS can handle is cut.</summary>
    public string this[long offset] => Decode(ref offset);

    /// <summary>Every string, on a line of its own.</summary>
    public IEnumerable<string> AsText()
    {
        for (long offset = 0; offset < _units.Length;)
        {
            if (Decode(ref offset) is { Length: > 0 } text)
                yield return text + "\n";
        }
    }

    private static string NameOfVariable(int number) => number switch
    {
        < 10 => $"${number}",
        < 20 => $"$R{number - 10}",
        _ when number - 20 < Variables.Length => Variables[number - 20],
        _ => $"$_{number - 20 - Variables.Length}_",
    };

    /// <summary>Seven bits in each byte, so that none is zero.</summary>
    private static int Number(int coded) => (coded & 0x7F) | ((coded >> 1) & 0x3F80);

    private string Decode(ref long offset)
    {
        const int LongestString = 16 << 10;
        var text = new StringBuilder();
        for (long end = offset + LongestString; offset < end && Take(ref offset) is not '\0' and char unit;)
        {
            if (unit == _codes.Skip)
                text.Append(Take(ref offset));
            else if (unit == _codes.Variable)
                text.Append(NameOfVariable(Number(TakeArgument(ref offset))));
            else if (unit == _codes.Folder)
                text.Append(NameOfFolder((byte)TakeArgument(ref offset)));
            else if (unit == _codes.Translation)
                text.Append("$(LSTR_").Append(Number(TakeArgument(ref offset))).Append(')');
            else
                text.Append(unit);
        }

        return _isWide ? text.ToString() : _context.DecodeName(Encoding.Latin1.GetBytes(text.ToString()));
    }

    private char Take(ref long offset) => offset < _units.Length ? _units[(int)offset++] : '\0';

    private int TakeArgument(ref long offset) =>
        _isWide ? Take(ref offset) : Take(ref offset) | (Take(ref offset) << 8);

    /// <summary>A CSIDL of Windows, or the offset of the name of a value in the registry.</summary>
    private string NameOfFolder(byte number)
    {
        const int IsInRegistry = 0x80, Is64Bit = 0x40, OffsetMask = 0x3F;
        if ((number & IsInRegistry) != 0)
        {
            bool isCommon = _units.AsSpan(Math.Min(number & OffsetMask, _units.Length)).StartsWith("CommonFilesDir");
            return (isCommon ? "$COMMONFILES" : "$PROGRAMFILES") + ((number & Is64Bit) != 0 ? "64" : "");
        }

        return number switch
        {
            0x02 => "$SMPROGRAMS",
            0x05 => "$DOCUMENTS",
            0x07 => "$SMSTARTUP",
            0x0B => "$STARTMENU",
            0x10 => "$DESKTOP",
            0x14 => "$FONTS",
            0x1A or 0x23 => "$APPDATA",
            0x1C => "$LOCALAPPDATA",
            0x24 => "$WINDIR",
            0x25 => "$SYSDIR",
            0x28 => "$PROFILE",
            _ => $"$SHELL_{number}",
        };
    }

    /// <summary>They differ between version 3, version 2 and Jim Park's Unicode fork of version 2.</summary>
    private readonly record struct Codes(int Skip, int Variable, int Folder, int Translation);
}
