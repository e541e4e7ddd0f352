namespace Archives.Authoring;

/// <summary>A run of bytes in a <see cref="ByteSource"/>.</summary>
/// <param name="Offset">Where it starts.</param>
/// <param name="Length">How many bytes it has.</param>
public readonly record struct Extent(long Offset, long Length)
{
    /// <summary>The position just past it.</summary>
    public long End => Offset + Length;
}
