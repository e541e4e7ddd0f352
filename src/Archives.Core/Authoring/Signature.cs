namespace Archives.Authoring;

/// <summary>A mark by which a format is found in the middle of other bytes, such as a program or a script.</summary>
/// <remarks>
/// Programs that read a format hold its magic too, and short magic occurs by chance. So a mark is only a candidate
/// until it is confirmed. A candidate that fails leaves no trace; damage in one that is confirmed is reported.
/// </remarks>
public sealed class Signature
{
    /// <summary>How many bytes a confirmation is shown, unless the content ends sooner.</summary>
    internal const int Window = 192 << 10;

    /// <summary>How many characters make a run.</summary>
    internal const int ShortestRun = 32;

    /// <summary>How near to its magic a format that is not text has a byte below 9.</summary>
    internal const int BinaryWithin = 512;

    private const int ShortestMagic = 2;
    private const int LongestMagic = 64;
    private const int LargestOffset = 64 << 10;

    private readonly Func<ReadOnlySpan<byte>, int, int>? _locate;

    /// <summary>A format's magic.</summary>
    /// <param name="magic">
    /// From 2 to 64 bytes. With fewer than four, the search has many more places to look at.
    /// </param>
    /// <param name="offset">How far behind the format's first byte they lie: at most 64 KiB.</param>
    /// <param name="confirm">
    /// Says by a header checksum or a short trial decode whether the format really starts here. It gets 192 KiB from
    /// the format's first byte on, or all that is left. It must be quick for false candidates, and must never throw.
    /// Without it, the format's probe must accept the bytes and the format must then open them.
    /// </param>
    public Signature(ReadOnlySpan<byte> magic, int offset = 0, Func<ReadOnlySpan<byte>, bool>? confirm = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(magic.Length, ShortestMagic, nameof(magic));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(magic.Length, LongestMagic, nameof(magic));
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)offset, (uint)LargestOffset, nameof(offset));
        if (!magic.ContainsAnyExcept((byte)0))
            throw new ArgumentException("Zeros alone are no magic.", nameof(magic));
        Magic = magic.ToArray();
        Offset = offset;
        Confirm = confirm;
    }

    private Signature(
        byte[] alphabet, Func<ReadOnlySpan<byte>, int, int> locate, Func<ReadOnlySpan<byte>, bool> confirm)
    {
        Alphabet = alphabet;
        _locate = locate;
        Confirm = confirm;
        IsText = true;
    }

    /// <summary>The magic. It is empty for a run.</summary>
    public ReadOnlyMemory<byte> Magic { get; }

    /// <summary>How far behind the format's first byte the magic lies.</summary>
    public int Offset { get; }

    /// <summary>
    /// Whether the format may be all text. A find is then named by its line, as in <c>[base64] at line 12</c>. Any
    /// other is sure to be found only if a byte below 9, such as a zero, lies in its magic or the 512 bytes from there
    /// on.
    /// </summary>
    public bool IsText { get; init; }

    /// <summary>
    /// Whether the mark shows, wherever it lies, that the whole file around it is a
    /// <see cref="IContainerFormat.IsCarrier">carrier</see> of this format. The format is then opened on that file.
    /// </summary>
    public bool MarksWholeFile { get; init; }

    internal byte[]? Alphabet { get; }

    internal Func<ReadOnlySpan<byte>, bool>? Confirm { get; }

    /// <summary>For an encoding with no magic: a run of 32 or more of its characters, in ASCII or UTF-16.</summary>
    /// <param name="alphabet">The characters, which are ASCII and not zero.</param>
    /// <param name="locate">
    /// Gets the bytes from a run's start on and an index. It returns the next index from there, within the run, at
    /// which encoded data may start, or -1. It runs for every long word, so it must take nanoseconds.
    /// </param>
    /// <param name="confirm">Judges the bytes from such an index on, as for a magic.</param>
    public static Signature OfRun(
        ReadOnlySpan<byte> alphabet, Func<ReadOnlySpan<byte>, int, int> locate, Func<ReadOnlySpan<byte>, bool> confirm)
    {
        ArgumentNullException.ThrowIfNull(locate);
        ArgumentNullException.ThrowIfNull(confirm);
        if (alphabet.ContainsAnyExceptInRange((byte)1, (byte)127))
            throw new ArgumentException("The characters must be ASCII and not zero.", nameof(alphabet));
        return new Signature(alphabet.ToArray(), locate, confirm);
    }

    /// <summary>Whether bytes that start where the format would have the magic in its place, and confirm it.</summary>
    public bool Matches(ReadOnlySpan<byte> content) => HasMagic(content) && Confirm?.Invoke(content) != false;

    /// <summary>
    /// The first index from <paramref name="from"/> on at which a candidate is worth confirming, or -1.
    /// </summary>
    internal int Locate(ReadOnlySpan<byte> candidate, int from) =>
        _locate?.Invoke(candidate, from) ?? (from == 0 && HasMagic(candidate) ? 0 : -1);

    private bool HasMagic(ReadOnlySpan<byte> content) =>
        content.Length > Offset && content[Offset..].StartsWith(Magic.Span);
}
