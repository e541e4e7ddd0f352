using System.Text;

namespace Archives.Formats.Containers.Rar.Headers;

/// <summary>Names before RAR 5: in the writer's code page, in UTF-8, or in both a code page and a packed UTF-16. Folders end in a backslash.</summary>
internal static class Rar4Names
{
    public static string Decode(ReadOnlySpan<byte> name, bool hasUnicode, FormatContext context)
    {
        int end = name.IndexOf((byte)0);
        string? wide = hasUnicode && end >= 0 ? Unpack(name[..end], name[(end + 1)..]) : null;
        return (wide ?? context.DecodeName(end < 0 ? name : name[..end])).Replace('\\', '/');
    }

    /// <summary>After the usual high byte, each two bits of a flag byte say how the next characters are stored.</summary>
    private static string? Unpack(ReadOnlySpan<byte> narrow, ReadOnlySpan<byte> packed)
    {
        var fields = new FieldReader(packed);
        var name = new StringBuilder();
        int page = fields.Byte() << 8;
        for (int step = 0, flags = 0; !fields.Rest.IsEmpty; step++)
        {
            flags = step % 4 == 0 ? fields.Byte() : flags << 2;
            if (fields.Rest.IsEmpty)
                break;
            int form = (flags >> 6) & 3;
            if (form < 3)
            {
                name.Append((char)(form switch { 0 => fields.Byte(), 1 => page | fields.Byte(), _ => fields.UInt16() }));
                continue;
            }

            // A run of the narrow name's characters: as they are, or shifted into the page.
            int run = fields.Byte();
            (int high, int shift) = run >= 0x80 ? (page, (int)fields.Byte()) : (0, 0);
            for (int left = (run & 0x7F) + 2; left > 0 && name.Length < narrow.Length; left--)
                name.Append((char)(high | (byte)(narrow[name.Length] + shift)));
        }

        return fields.Overran || name.Length == 0 ? null : name.ToString().TrimEnd('\0');
    }
}
