namespace Archives.Formats.Containers.Zip;

/// <summary>How zip stores sizes and offsets that do not fit in 32 bits.</summary>
internal static class Sizes
{
    /// <summary>In a 32-bit field: the value is in a zip64 record.</summary>
    public const long InZip64 = uint.MaxValue;

    /// <summary>
    /// Writers that know no zip64, such as macOS's Archive Utility, store the low 32 bits of larger sizes.
    /// </summary>
    public static bool Agree(long stated, long actual) => stated == actual || stated == (uint)actual;
}
