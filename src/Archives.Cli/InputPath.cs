namespace Archives.Cli;

/// <summary>
/// An input as it was typed, which may be a whole printed path such as <c>r.tgz!lib/app.zip!a.txt</c>.
/// </summary>
/// <param name="Outer">The file, URL or <c>-</c>.</param>
/// <param name="Inner">The path inside it, as <see cref="EntryPath"/> writes it, or null for all of it.</param>
internal readonly record struct InputPath(string Outer, string? Inner)
{
    /// <summary>A file that has the very name comes first. In a URL's query, a <c>!</c> is just a letter.</summary>
    public static InputPath Parse(string text)
    {
        bool isWhole = Urls.IsUrl(text) ? text.Contains('?') : Path.Exists(text);
        if (isWhole || !text.AsSpan().ContainsAny('!', '\\'))
            return new(text, null);

        EntryPath path = EntryPath.Parse(text);
        bool isThere = path[0] == "-" || Urls.IsUrl(path[0]) || File.Exists(path[0]);
        return isThere ? new(path[0], InnerOf(path)) : new(text, null);
    }

    /// <summary>The text of a path without its first name, or null if it has no other.</summary>
    public static string? InnerOf(EntryPath path)
    {
        EntryPath first = path;
        while (first.Parent is not null)
            first = first.Parent;
        return path.Count == 1 ? null : path.ToString()[(first.ToString().Length + 1)..];
    }

    /// <summary>The path of one name, which may hold any character.</summary>
    public static EntryPath OfName(string name) => EntryPath.Parse(name.Replace("\\", "\\\\").Replace("!", "\\!"));
}

/// <summary>The input is there, but the entry that was named in it is not.</summary>
internal sealed class NoSuchEntryException(string message, Exception? cause = null) : Exception(message, cause);
