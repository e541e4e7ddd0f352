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

    internal const int ShortestMagic = 3;
    internal const int LongestMagic = 64;
    internal const int LargestOffset = 64 << 10;

    /// <summary>A format's magic.</summary>
    /// <param name="magic">From 3 to 64 bytes.</param>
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
        Magic = magic.ToArray();
        Offset = offset;
        Confirm = confirm;
    }

    internal byte[] Magic { get; }

    internal int Offset { get; }

    internal Func<ReadOnlySpan<byte>, bool>? Confirm { get; }

    /// <summary>Whether bytes that start where the format would have the magic in its place, and confirm it.</summary>
    public bool Matches(ReadOnlySpan<byte> content) =>
        content.Length > Offset && content[Offset..].StartsWith(Magic) && Confirm?.Invoke(content) != false;
}
