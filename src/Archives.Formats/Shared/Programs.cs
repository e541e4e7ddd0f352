namespace Archives.Formats.Shared;

/// <summary>The launchers and self-extractors that stand before archives.</summary>
internal static class Programs
{
    /// <summary>A shell or batch script, or a Windows, ELF or Mach-O executable.</summary>
    public static bool StartsLikeOne(ReadOnlySpan<byte> head) => head is [(byte)'#', (byte)'!', ..] or [(byte)'@', ..] or [(byte)'M', (byte)'Z', ..]
        or [0x7F, (byte)'E', (byte)'L', (byte)'F', ..] or [0xCE or 0xCF, 0xFA, 0xED, 0xFE, ..] or [0xCA, 0xFE, 0xBA, 0xBE, ..];
}
