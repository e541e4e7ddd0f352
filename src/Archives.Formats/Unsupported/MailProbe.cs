using System.Text;

namespace Archives.Formats.Unsupported;

/// <summary>
/// Knows mail by its header (RFC 5322). It may start with any field, and much else has lines of that shape, so the
/// fields must be those that only mail has.
/// </summary>
internal static class MailProbe
{
    private const int LongestName = 76;

    // Servers put long fields of their own first, but a known one comes soon.
    private const int MostForeignLines = 100;
    private const int FieldsOfPlainMail = 3;

    /// <summary>
    /// The length of a byte order mark, or of the line with the message's size that Apple Mail writes.
    /// </summary>
    public static int LengthOfPrefix(ReadOnlySpan<byte> head)
    {
        if (head is not [>= (byte)'1' and <= (byte)'9', ..])
            return head.StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0;
        ReadOnlySpan<byte> start = head[..Math.Min(head.Length, 16)];
        ReadOnlySpan<byte> rest = start.TrimStart("0123456789 "u8);
        return rest is [(byte)'\n', ..] ? start.Length - rest.Length + 1 : 0;
    }

    /// <summary>Whether the bytes start with the line that an mbox has before each message (RFC 4155).</summary>
    public static bool IsSeparator(ReadOnlySpan<byte> bytes)
    {
        if (!bytes.StartsWith("From "u8))
            return false;
        bool hasTime = TakeLine(ref bytes).Contains((byte)':');
        return hasTime ? !NameOf(bytes).IsEmpty : IsHeader(bytes);
    }

    public static bool IsHeader(ReadOnlySpan<byte> head)
    {
        int mailFields = 0;
        bool hasType = false;
        for (int lines = 0; lines < MostForeignLines || mailFields > 0; lines++)
        {
            ReadOnlySpan<byte> name = NameOf(head);
            bool isContinued = lines > 0 && head is [(byte)' ' or (byte)'\t', ..];
            if (name.IsEmpty && !isContinued)
                return false;

            ReadOnlySpan<byte> value = TakeLine(ref head)[(name.Length + 1)..].TrimStart(" \t"u8);
            bool isType = Is(name, "Content-Type"u8);
            bool isMime = isType && (StartsWith(value, "multipart/"u8) || StartsWith(value, "application/pkcs7-"u8));
            hasType |= isType;
            mailFields += IsMailField(name) ? 1 : 0;
            if (isMime || Is(name, "Content-Transfer-Encoding"u8) || mailFields >= (hasType ? 1 : FieldsOfPlainMail))
                return true;
        }

        return false;
    }

    /// <summary>Whether a line declares an encoding of a part, or has an encoded word (RFC 2047).</summary>
    public static bool ShowsEncoding(ReadOnlySpan<byte> line)
    {
        ReadOnlySpan<byte> name = NameOf(line);
        ReadOnlySpan<byte> value = name.IsEmpty ? [] : line[(name.Length + 1)..].TrimStart(" \t\""u8);
        if (Is(name, "Content-Transfer-Encoding"u8))
            return value is [byte first, ..] && "bqxu"u8.Contains((byte)(first | 0x20)) && !StartsWith(value, "bin"u8);
        int word = value.IndexOf("=?"u8);
        return word >= 0 && value[(word + 2)..].IndexOf("?="u8) > 0;
    }

    private static bool IsMailField(ReadOnlySpan<byte> name) => name.Length switch
    {
        2 => Is(name, "To"u8),
        4 => Is(name, "From"u8),
        7 => Is(name, "Subject"u8),
        8 => Is(name, "Received"u8),
        10 => Is(name, "Message-ID"u8),
        11 => Is(name, "Return-Path"u8),
        12 => Is(name, "MIME-Version"u8) || Is(name, "Delivered-To"u8),
        _ => false,
    };

    /// <summary>The name of the field that starts here, or nothing.</summary>
    private static ReadOnlySpan<byte> NameOf(ReadOnlySpan<byte> bytes)
    {
        for (int length = 0; length < Math.Min(bytes.Length, LongestName); length++)
        {
            char next = (char)bytes[length];
            if (next == ':')
                return bytes[..length];
            if (!char.IsAsciiLetterOrDigit(next) && next is not ('-' or '_' or '.'))
                break;
        }

        return [];
    }

    private static ReadOnlySpan<byte> TakeLine(ref ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<byte> line = bytes[..(bytes.IndexOf((byte)'\n') is >= 0 and int end ? end + 1 : bytes.Length)];
        bytes = bytes[line.Length..];
        return line;
    }

    private static bool Is(ReadOnlySpan<byte> name, ReadOnlySpan<byte> known) => Ascii.EqualsIgnoreCase(name, known);

    private static bool StartsWith(ReadOnlySpan<byte> value, ReadOnlySpan<byte> start) =>
        value.Length >= start.Length && Is(value[..start.Length], start);
}
