namespace Archives.Formats.Compressions.Uuencode;

/// <summary>
/// A block of uuencode (POSIX), as in shell archives and old mail: a begin line, encoded lines and an end line.
/// </summary>
internal sealed class UuencodeFormat : ICompressionFormat
{
    public string Name => "uuencode";

    public IReadOnlyList<string> Suffixes => [".uu", ".uue"];

    public ReadOnlySpan<byte> FirstBytes => "b"u8;

    public IReadOnlyList<Signature> Signatures { get; } = [new("begin"u8, confirm: StartsBlock) { IsText = true }];

    public Confidence Probe(in Sample sample) => StartsBlock(sample.Head) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new UuencodeDecoder(source, context);

    /// <summary>
    /// A line of capitals is valid uuencode too, so the first must be full or be followed by the block's end.
    /// </summary>
    private static bool StartsBlock(ReadOnlySpan<byte> text)
    {
        if (!text.StartsWith(UuLine.Begin))
            return false;
        var header = new UuLine(text);
        if (header.FileName.IsEmpty)
            return false;

        var first = new UuLine(text[header.Size..]);
        if (!first.IsEncoded || first.Count == 0)
            return false;
        var second = new UuLine(text[(header.Size + first.Size)..]);
        bool isLast = second is { IsEncoded: true, Count: 0 }
            ? new UuLine(text[(header.Size + first.Size + second.Size)..]).IsEnd
            : second.IsEnd;
        return isLast || first.IsFull;
    }
}
