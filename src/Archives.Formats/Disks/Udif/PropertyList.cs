using System.Buffers;
using System.Buffers.Text;
using System.Text;

namespace Archives.Formats.Disks.Udif;

/// <summary>
/// Finds the resources in an image's XML property list: <c>dict / dict / array / dict</c>, where the key of each array is a type.
/// </summary>
/// <remarks>
/// It scans tags instead of using XmlReader, which takes 6 ms to load and gives up at the first bad byte: damage to one name
/// would cost every later partition. It knows no DOCTYPE and no declared entity, so none is ever resolved.
/// </remarks>
internal sealed class PropertyList
{
    private const int TypeDepth = 2;
    private const int ResourceDepth = 4;

    private int _depth;
    private string _key = "";
    private string _type = "";
    private string _id = "";
    private string _name = "";
    private ArraySegment<byte> _data = new([]);

    private PropertyList()
    {
    }

    public List<Resource> Resources { get; } = [];

    /// <summary>Whether the list holds anything but resources, such as a comment or another key.</summary>
    public bool HasMore { get; private set; }

    /// <summary>The first data that is not base64. Its resource has the bytes before the damage.</summary>
    public ArchiveException? Problem { get; private set; }

    /// <summary>Reads the list, and decodes its data in place.</summary>
    public static PropertyList Parse(byte[] xml, long offset)
    {
        var list = new PropertyList();
        for (int at = 0; at < xml.Length;)
        {
            ReadOnlySpan<byte> rest = xml.AsSpan(at);
            int open = rest.IndexOf((byte)'<');
            int close = open < 0 ? -1 : rest[open..].IndexOf((byte)'>');
            if (close < 0)
            {
                list.HasMore |= !IsBlank(rest);
                break;
            }

            list.Take(new ArraySegment<byte>(xml, at, open), rest.Slice(open + 1, close - 1).TrimEnd((byte)' '), offset);
            at += open + close + 1;
        }

        return list;
    }

    private static bool IsBlank(ReadOnlySpan<byte> text) => text.Trim(" \t\r\n\0"u8).IsEmpty;

    private static string Unescape(ReadOnlySpan<byte> text) => Encoding.UTF8.GetString(text)
        .Replace("&lt;", "<", StringComparison.Ordinal)
        .Replace("&gt;", ">", StringComparison.Ordinal)
        .Replace("&quot;", "\"", StringComparison.Ordinal)
        .Replace("&apos;", "'", StringComparison.Ordinal)
        .Replace("&amp;", "&", StringComparison.Ordinal);

    /// <summary>Takes a tag and the text before it.</summary>
    private void Take(ArraySegment<byte> text, ReadOnlySpan<byte> tag, long offset)
    {
        if (tag.SequenceEqual("/key"u8))
        {
            _key = Unescape(text);
            HasMore |= _depth != TypeDepth && _key is not ("resource-fork" or "Attributes" or "CFName" or "Data" or "ID" or "Name");
        }
        else if (tag.SequenceEqual("/string"u8) && _depth == ResourceDepth)
        {
            if (_key == "ID")
                _id = Unescape(text);
            else if (_key == "Name")
                _name = Unescape(text);
        }
        else if (tag.SequenceEqual("/data"u8) && _depth == ResourceDepth && _key == "Data" && _data.Count == 0)
        {
            if (Base64.DecodeFromUtf8InPlace(text, out int size) != OperationStatus.Done)
            {
                HasMore = true;
                Problem ??= Damage.Corrupt($"The data of a '{_type}' resource in the property list is not base64 after {size} bytes.", offset + text.Offset);
            }

            _data = text[..size];
        }
        else
        {
            HasMore |= !IsBlank(text) | !TakeStructure(tag);
        }
    }

    private bool TakeStructure(ReadOnlySpan<byte> tag)
    {
        if (tag.SequenceEqual("dict"u8) || tag.SequenceEqual("array"u8))
        {
            if (_depth++ == TypeDepth)
                _type = _key;
            return true;
        }

        if (tag.SequenceEqual("/dict"u8) || tag.SequenceEqual("/array"u8))
        {
            if (_depth-- == ResourceDepth)
            {
                if (_data.Count > 0)
                    Resources.Add(new(_type, _id, _name, _data));
                (_id, _name, _data) = ("", "", new([]));
            }

            return true;
        }

        return tag.SequenceEqual("key"u8) || tag.SequenceEqual("string"u8) || tag.SequenceEqual("data"u8) || tag.SequenceEqual("string/"u8)
            || tag.StartsWith("?xml "u8) || tag.StartsWith("!DOCTYPE plist PUBLIC "u8) || tag.StartsWith("plist"u8) || tag.SequenceEqual("/plist"u8);
    }
}
