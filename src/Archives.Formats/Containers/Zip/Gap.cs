namespace Archives.Formats.Containers.Zip;

/// <summary>Bytes that are no record. They last until something looks like a real one.</summary>
internal static class Gap
{
    public static bool EndsAt(ReadOnlySpan<byte> bytes) => Header.LooksReal(bytes) || EndRecord.LooksReal(bytes);

    public static ResyncStream Open(PeekStream source) => new(source, Header.Evidence, static (window, _) => IndexOfEnd(window));

    private static int IndexOfEnd(ReadOnlySpan<byte> window)
    {
        int at = Magic.IndexIn(window, 0);
        while (at >= 0 && !EndsAt(window[at..]))
            at = Magic.IndexIn(window, at + Magic.Length);
        return at;
    }
}
