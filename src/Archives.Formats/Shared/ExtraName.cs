namespace Archives.Formats.Shared;

/// <summary>Names for the extras that belong to an entry.</summary>
internal static class ExtraName
{
    private const int LongestOwner = 1024;

    /// <summary>The label, then the entry's name. Of an absurd name only the end is kept, since many extras may repeat it.</summary>
    public static string Of(string label, string owner) =>
        owner.Length == 0 ? label : $"{label} {owner.AsSpan(Math.Max(0, owner.Length - LongestOwner))}";
}
