namespace Archives.Extraction;

/// <summary>Makes one segment of an entry's name fit the file system.</summary>
internal static class FileNames
{
    private const string ReservedOnWindows = "<>:\"\\|?*";

    public static string Fit(string segment, bool forWindows)
    {
        if (!forWindows)
            return segment.Replace('\0', '_');

        string name = string.Concat(
            segment.Select(letter => letter < ' ' || ReservedOnWindows.Contains(letter) ? '_' : letter));

        // Windows drops a last dot or space, which would make ".. " the parent folder.
        if (name[^1] is '.' or ' ')
            name += "_";
        return IsDevice(name.Split('.')[0].TrimEnd(' ').ToUpperInvariant()) ? "_" + name : name;
    }

    /// <summary><c>a.txt</c> becomes <c>a~2.txt</c>.</summary>
    public static string Numbered(string path, int number) => Path.Join(
        Path.GetDirectoryName(path), $"{Path.GetFileNameWithoutExtension(path)}~{number}{Path.GetExtension(path)}");

    private static bool IsDevice(string stem) =>
        stem is "CON" or "PRN" or "AUX" or "NUL" or "CONIN$" or "CONOUT$"
        || (stem is [_, _, _, (>= '0' and <= '9') or '¹' or '²' or '³'] && stem[..3] is "COM" or "LPT");
}
