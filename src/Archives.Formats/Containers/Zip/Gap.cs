namespace Archives.Formats.Containers.Zip;

/// <summary>Bytes that are no record. They last until something looks like a real one.</summary>
internal static class Gap
{
    public static bool EndsAt(ReadOnlySpan<byte> bytes) => Header.LooksReal(bytes) || EndRecord.LooksReal(bytes);

    public static ResyncStream Open(PeekStream source) =>
        new(source, Header.Evidence, static (window, _) => IndexOfEnd(window));

    private static int IndexOfEnd(ReadOnlySpan<byte> window)
    {
        int at = Magic.IndexIn(window, 0);
        while (at >= 0 && !EndsAt(window[at..]))
            at = Magic.IndexIn(window, at + Magic.Length);
        return at;
    }

    /// <summary>The gap that starts at one position, and ends at the latest at another.</summary>
    public sealed class Handle(long start, long limit) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context)
        {
            source.Position = start;
            source.Fence = limit;
            return Gap.Open(source);
        }
    }
}
