using System.Text;
using System.Text.Unicode;

namespace Archives.Cli;

/// <summary>A file of passwords or patterns, one a line, however an editor saved it.</summary>
internal static class LineFile
{
    /// <param name="path">The file, or <c>-</c> for standard input.</param>
    /// <param name="what">The subject of the sentence that says that it cannot be read.</param>
    public static string[] Read(string path, string what)
    {
        try
        {
            using Stream file = path == "-" ? Console.OpenStandardInput() : File.OpenRead(path);
            using var bytes = new MemoryStream();
            file.CopyTo(bytes);
            return Parse(bytes.ToArray());
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException($"{what} cannot be read: {cause.Message}", cause);
        }
    }

    /// <summary>Empty lines are left out. As a pattern, one would match everything.</summary>
    public static string[] Parse(byte[] file)
    {
        Encoding? encoding = TextEncoding.Detect(file, out int markLength);
        encoding ??= Utf8.IsValid(file) ? Encoding.UTF8 : TextEncoding.Windows1252;
        return encoding.GetString(file.AsSpan(markLength)).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
    }
}
