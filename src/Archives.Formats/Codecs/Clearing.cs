namespace Archives.Formats.Codecs;

/// <summary>The work of setting a model or a window to its first state.</summary>
internal static class Clearing
{
    // Memory is filled at about 16 GB/s, and a unit of work is two nanoseconds.
    private const int BytesPerUnit = 32;

    /// <exception cref="ArchiveException">The work would pass the limit.</exception>
    public static void ChargeClearing(this FormatContext context, long bytes) =>
        context.Charge(bytes / BytesPerUnit, "Clearing a decoder's memory");
}
