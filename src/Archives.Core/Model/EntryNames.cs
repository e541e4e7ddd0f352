namespace Archives;

internal static class EntryNames
{
    /// <summary>
    /// The most characters in a name. Every problem and every entry inside keeps its whole path in memory.
    /// </summary>
    public const int MaxLength = 64 << 10;

    /// <summary>Replaces the middle of a name that is too long by an ellipsis. Globs still match its end.</summary>
    public static string Shorten(string name) => name.Length <= MaxLength
        ? name
        : string.Concat(name.AsSpan(0, MaxLength / 2), "…", name.AsSpan(name.Length - (MaxLength / 2) + 1));

    /// <summary>
    /// The folders and the base name, so that <c>./a//b/</c> and <c>/a/b</c> mean the same as <c>a/b</c>.
    /// </summary>
    public static string[] Segments(string name) =>
        Array.FindAll(name.Split('/'), segment => segment is not ("" or "."));

    public static string Normalize(string name) => string.Join('/', Segments(name));
}
