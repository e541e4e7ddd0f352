namespace Archives.Formats.Shared;

/// <summary>Hands out bytes that wait in a buffer.</summary>
internal static class Buffered
{
    /// <summary>Copies as many of the bytes from <paramref name="next"/> on as fit, and moves it past them.</summary>
    /// <returns>How many were copied.</returns>
    public static int Take(ReadOnlySpan<byte> filled, ref int next, Span<byte> destination)
    {
        int count = Math.Min(destination.Length, filled.Length - next);
        filled.Slice(next, count).CopyTo(destination);
        next += count;
        return count;
    }
}
