namespace Archives.Documents.Pdf;

/// <summary>Where one version of an indirect object lies. Its value is parsed when it is needed.</summary>
/// <param name="number">Its number.</param>
/// <param name="generation">Its generation, which only a cipher cares about.</param>
/// <param name="offset">Where it or its object stream starts in the file. The later version wins.</param>
/// <param name="valueOffset">Where its value starts, in the file or in <see cref="Holder"/>.</param>
internal sealed class PdfObject(int number, int generation, long offset, long valueOffset)
{
    /// <summary>What it takes in memory, with its places in the table.</summary>
    public const int Size = 160;

    public int Number { get; } = number;

    public int Generation { get; } = generation;

    public long Offset { get; } = offset;

    public long ValueOffset { get; } = valueOffset;

    /// <summary>The decoded object stream that it is in, if any.</summary>
    public ByteSource? Holder { get; init; }

    /// <summary>The stored bytes of a stream.</summary>
    public Extent? Data { get; set; }

    /// <summary>Another version, from an earlier revision of the file.</summary>
    public PdfObject? Older { get; set; }

    public bool HasStrings { get; set; }

    public bool IsPage { get; set; }

    /// <summary>Whether what a stream holds has been given, in whatever form.</summary>
    public bool IsRead { get; set; }

    /// <summary>Whether a stream that was read for its text holds words that are no operators.</summary>
    public bool HasOtherContent { get; set; }

    public override string ToString() => $"object {Number} at {Offset}";
}
