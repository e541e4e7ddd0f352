namespace Archives.Formats.Containers.Zip;

/// <summary>One file of a split archive (8.0).</summary>
internal static class Volume
{
    public static ArchiveException Lone(long offset) => new(
        ProblemCode.Unsupported,
        "This is one volume of a split zip. Joining volumes is not supported, so only what lies in this one is read.",
        offset);
}
