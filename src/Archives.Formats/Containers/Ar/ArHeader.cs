namespace Archives.Formats.Containers.Ar;

/// <summary>A view of a member's header (ar(5)): text fields padded with spaces.</summary>
internal readonly ref struct ArHeader(ReadOnlySpan<byte> bytes)
{
    public const int Length = 60;

    private const int UserIdOffset = 28;
    private const int GroupIdOffset = 34;
    private const int IdLength = 6;
    private const int MarkOffset = 58;

    private readonly ReadOnlySpan<byte> _bytes = bytes[..Length];

    public ReadOnlySpan<byte> Name => _bytes[..16].TrimEnd(" \0"u8);

    public long Modified => Number(16, 12, radix: 10);

    public long UserId => Number(UserIdOffset, IdLength, radix: 10);

    public long GroupId => Number(GroupIdOffset, IdLength, radix: 10);

    public long Mode => Number(40, 8, radix: 8);

    public long Size => Number(48, 10, radix: 10);

    public bool HasEndMark => _bytes[MarkOffset..].SequenceEqual("`\n"u8);

    public bool IsValid => HasEndMark && Size >= 0;

    /// <summary>Whether this is a header at all, if perhaps a damaged one.</summary>
    public bool IsRecognisable => HasEndMark || (Size >= 0 && Mode >= 0);

    public static bool StartsAt(ReadOnlySpan<byte> bytes) => bytes.Length >= Length && new ArHeader(bytes).IsValid;

    /// <summary>The index of the first valid header, or -1.</summary>
    public static int Find(ReadOnlySpan<byte> window)
    {
        for (int index = 0; index + Length <= window.Length && window[(index + MarkOffset)..].IndexOf("`\n"u8) is >= 0 and int found; index++)
        {
            index += found;
            if (StartsAt(window[index..]))
                return index;
        }

        return -1;
    }

    /// <summary>The number, or -1. Tables and Microsoft's libraries leave fields blank.</summary>
    private long Number(int offset, int length, int radix) => Digits.Parse(_bytes.Slice(offset, length).Trim(" \0"u8), radix);
}
