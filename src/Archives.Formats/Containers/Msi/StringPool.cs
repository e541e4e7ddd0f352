using System.Text;

namespace Archives.Formats.Containers.Msi;

/// <summary>
/// All text of a database, to which cells refer by number. <c>_StringData</c> has the strings with nothing between
/// them. <c>_StringPool</c> has the code page, and then a length and a count of uses for each.
/// </summary>
internal sealed class StringPool
{
    private const uint HasLongReferences = 0x8000_0000;
    private const int UsualCodePage = 1252;
    private const int BytesPerString = 48;

    private readonly List<string> _strings = [""];
    private readonly bool[] _isUsed;

    public StringPool(ReadOnlySpan<byte> pool, ReadOnlySpan<byte> data, IndexMemory memory, FormatContext context)
    {
        memory.Take(((long)pool.Length / sizeof(uint) * BytesPerString) + ((long)data.Length * sizeof(char)));
        var lengths = new FieldReader(pool);
        uint header = lengths.UInt32();
        ReferenceSize = (header & HasLongReferences) != 0 ? 3 : 2;

        // 0 promises plain ASCII, which writers do not keep to. The provider has neither that nor UTF-8.
        int codePage = (ushort)header;
        Encoding? stated = codePage == 0 ? null : CodePagesEncodingProvider.Instance.GetEncoding(codePage);
        Encoding? usual = CodePagesEncodingProvider.Instance.GetEncoding(UsualCodePage);

        var texts = new FieldReader(data);
        while (!lengths.Rest.IsEmpty)
        {
            ReadOnlySpan<byte> text = texts.Bytes(ReadLength(ref lengths));
            _strings.Add(stated?.GetString(text) ?? context.DecodeName(text, usual));
        }

        IsWhole = !texts.Overran && texts.Rest.IsEmpty;
        _isUsed = new bool[_strings.Count];
    }

    /// <summary>How many bytes a cell has that refers to a string.</summary>
    public int ReferenceSize { get; }

    /// <summary>Whether the lengths account for the data, so that its strings hold all of it.</summary>
    public bool IsWhole { get; }

    /// <summary>The strings that no table has.</summary>
    public IEnumerable<string> Unused => _strings.Where((text, number) => text.Length > 0 && !_isUsed[number]);

    public int Count => _strings.Count;

    public string this[uint number] => _strings[(int)number];

    public void MarkUsed(uint number) => _isUsed[number] = true;

    /// <summary>
    /// A string of 64 KiB or more takes two entries. The first has the high half in place of a count.
    /// </summary>
    private static long ReadLength(ref FieldReader lengths)
    {
        long length = lengths.UInt16();
        long uses = lengths.UInt16();
        return length == 0 && uses != 0 ? (uses << 16) | (ushort)lengths.UInt32() : length;
    }
}
