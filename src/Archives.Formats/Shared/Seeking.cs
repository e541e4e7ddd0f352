namespace Archives.Formats.Shared;

/// <summary>For readers that move about in a source that seeks.</summary>
internal static class Seeking
{
    // Bytes are sought at about 8 GB/s, and a unit of work is two nanoseconds.
    private const int BytesPerWork = 16;
    private const int WorkPerHit = 2 << 10;

    /// <summary>Moves to a position and shows so many bytes from there, or fewer if the source ends.</summary>
    public static ReadOnlySpan<byte> PeekAt(this PeekStream source, long position, int count)
    {
        source.Position = position;
        ReadOnlySpan<byte> bytes = source.Peek(count);
        return bytes[..Math.Min(count, bytes.Length)];
    }

    /// <summary>The positions in a range at which some bytes start. The source may be moved in between.</summary>
    public static IEnumerable<long> FindAll(this PeekStream source, byte[] sought, Extent range, FormatContext context)
    {
        const int Piece = 64 << 10;
        for (long position = range.Offset; position < Math.Min(range.End, source.Length);)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            int count = (int)Math.Min(Piece, range.End - position);
            int index = source.PeekAt(position, count + sought.Length - 1).IndexOf(sought);
            int passed = index < 0 ? count : index + 1;
            context.Charge((passed / BytesPerWork) + (index < 0 ? 0 : WorkPerHit), "Looking for the index");
            if (index >= 0)
                yield return position + index;
            position += passed;
        }
    }
}
