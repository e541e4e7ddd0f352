namespace Archives.Formats.Codecs.Chunks;

/// <summary>A run of a <see cref="ChunkedSource"/> that is stored in one piece.</summary>
/// <param name="Range">The decoded bytes that it holds.</param>
/// <param name="Stored">Where it lies in the stored bytes.</param>
/// <param name="Codec">
/// How it is decoded. Null stands for zeros, and <see cref="Codec.Stored"/> is read in place.
/// </param>
internal record Chunk(Extent Range, Extent Stored, Codec? Codec)
{
    public bool IsCompressed => Codec is not null && Codec != Codec.Stored;

    public bool Holds(long position) => position >= Range.Offset && position < Range.End;
}

/// <summary>What chunks make up.</summary>
internal enum ChunkedContent
{
    /// <summary>
    /// A disk, of which only parts are delivered. All decoding is counted, and other threads work ahead.
    /// </summary>
    Disk,

    /// <summary>
    /// A file, whose bytes the engine counts. Nothing is read ahead, since that would let the number of threads change
    /// what the cache of the disk below holds.
    /// </summary>
    File,
}
