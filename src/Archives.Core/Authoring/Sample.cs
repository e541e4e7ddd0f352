namespace Archives.Authoring;

/// <summary>What a probe may look at.</summary>
/// <param name="head">The first bytes.</param>
/// <param name="tail">The last bytes.</param>
/// <param name="length">The length of the content.</param>
/// <param name="name">The content's name.</param>
public readonly ref struct Sample(ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail, long? length, string name)
{
    /// <summary>
    /// The first 64 KiB, or all there is. If that settles nothing, probes run again on the first MiB. It is empty when
    /// long forward-only content has passed and only its end is being checked.
    /// </summary>
    public ReadOnlySpan<byte> Head { get; } = head;

    /// <summary>The last 68 KiB, or all there is. Empty while the end is out of reach.</summary>
    public ReadOnlySpan<byte> Tail { get; } = tail;

    /// <summary>The length of the content, or null while its end is out of reach.</summary>
    public long? Length { get; } = length;

    /// <summary>
    /// The name, which may be empty. It is only ever a reason to try a format that has no magic at the front.
    /// </summary>
    public string Name { get; } = name;

    /// <summary>
    /// Whether neither the head nor the tail has a byte below 9, such as a zero. Most files are text, and a probe that
    /// would search for binary magic can skip them.
    /// </summary>
    public bool IsText { get; } = !HasBinary(head) && (head.Length == length || !HasBinary(tail));

    private static bool HasBinary(ReadOnlySpan<byte> bytes) => bytes.ContainsAnyInRange((byte)0, (byte)8);
}
