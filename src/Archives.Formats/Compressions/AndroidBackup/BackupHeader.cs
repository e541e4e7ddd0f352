namespace Archives.Formats.Compressions.AndroidBackup;

/// <summary>The first four lines: the magic, a version, whether it is compressed, and the cipher.</summary>
internal readonly record struct BackupHeader(int Size, int Version, bool IsCompressed, bool IsEncrypted)
{
    /// <summary>With the lines that an encrypted backup adds.</summary>
    public const int LargestSize = 1024;

    public static ReadOnlySpan<byte> Magic => "ANDROID BACKUP\n"u8;

    public static BackupHeader? Read(ReadOnlySpan<byte> head)
    {
        const byte Newline = (byte)'\n', Zero = (byte)'0', One = (byte)'1', Nine = (byte)'9';
        if (!head.StartsWith(Magic))
            return null;
        if (head[Magic.Length..] is not
            [>= One and <= Nine and var version, Newline, (Zero or One) and var compression, Newline, .. var rest])
        {
            return null;
        }

        bool isEncrypted = rest.StartsWith("AES-256\n"u8);
        if (!isEncrypted && !rest.StartsWith("none\n"u8))
            return null;
        int size = head.Length - rest.Length + rest.IndexOf(Newline) + 1;
        return new(size, version - Zero, compression == One, isEncrypted);
    }
}
