namespace Archives.Formats.Unsupported;

/// <summary>Knows a PDF by its header (ISO 32000-1, 7.5.2).</summary>
internal static class PdfProbe
{
    /// <summary>Viewers look so far for the header.</summary>
    public const int HeadSize = 1024;

    public static ReadOnlySpan<byte> Magic => "%PDF-"u8;

    private static ReadOnlySpan<byte> Space => " \t\r\n"u8;

    /// <summary>Where the header lies, or -1. A file of form data has the same syntax under another header.</summary>
    public static int FindHeader(ReadOnlySpan<byte> head) =>
        head.StartsWith("%FDF-"u8) ? 0 : head[..Math.Min(head.Length, HeadSize)].IndexOf(Magic);

    /// <summary>A header behind other bytes is weak evidence, since those may be an archive's.</summary>
    public static Confidence Probe(ReadOnlySpan<byte> head) => FindHeader(head) switch
    {
        0 => Confidence.Magic,
        > 0 and int start when HasObjects(head[start..]) => Confidence.Weak,
        _ => Confidence.None,
    };

    /// <summary>Whether nothing but comments lies between a header and the first object.</summary>
    public static bool HasObjects(ReadOnlySpan<byte> pdf)
    {
        ReadOnlySpan<byte> rest = pdf[..Math.Min(pdf.Length, HeadSize)];
        if (rest is not [_, _, _, _, _, (byte)'1' or (byte)'2', (byte)'.', ..])
            return false;
        while (rest is [(byte)'%', ..] && rest.IndexOfAny("\r\n"u8) is >= 0 and int lineEnd)
            rest = rest[lineEnd..].TrimStart(Space);
        for (int numbers = 0; numbers < 2; numbers++)
        {
            int digits = rest.IndexOfAnyExceptInRange((byte)'0', (byte)'9');
            if (digits <= 0)
                return false;
            rest = rest[digits..].TrimStart(Space);
        }

        return rest.StartsWith("obj"u8);
    }
}
