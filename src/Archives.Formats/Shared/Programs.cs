namespace Archives.Formats.Shared;

/// <summary>
/// Tells a launcher, whose only purpose is the archive behind it, from a file that merely carries one.
/// </summary>
internal static class Programs
{
    /// <summary>A shell or batch script, or a Windows, ELF or Mach-O executable.</summary>
    public static bool StartsLikeOne(ReadOnlySpan<byte> head) =>
        head is [(byte)'#', (byte)'!', ..] or [(byte)'@', ..] or [(byte)'M', (byte)'Z', ..]
            or [0x7F, (byte)'E', (byte)'L', (byte)'F', ..] or [0xCE or 0xCF, 0xFA, 0xED, 0xFE, ..] or [0xCA, 0xFE, 0xBA, 0xBE, ..];

    /// <summary>
    /// Whether this is a whole file that is no program, and starts and ends as text. It can only carry a 7z or RAR.
    /// </summary>
    public static bool IsShortText(in Sample sample)
    {
        const int End = 64;
        ReadOnlySpan<byte> head = sample.Head;
        return head.Length == sample.Length
            && head.Length > End
            && !head[^End..].ContainsAnyInRange((byte)0, (byte)8)
            && !head[..End].ContainsAnyInRange((byte)0, (byte)8)
            && !StartsLikeOne(head);
    }

    /// <summary>
    /// Whether a position lies within the file's own structure: in a program's sections or a database's pages.
    /// </summary>
    public static bool Encloses(ReadOnlySpan<byte> head, long position) =>
        head.StartsWith("SQLite format 3\0"u8) || position < ProgramImage.Length(head);

    /// <summary>Whether this is a program, and a position lies behind all that is its own.</summary>
    public static bool EndsBefore(ReadOnlySpan<byte> head, long position) =>
        StartsLikeOne(head) && !Encloses(head, position);
}
