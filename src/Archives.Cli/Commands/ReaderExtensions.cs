using Archives.Cli.Output;

namespace Archives.Cli.Commands;

/// <summary>A reader both throws its errors and lists them. The tool tells them once, from the list.</summary>
internal static class ReaderExtensions
{
    /// <summary>The entries, with the problems told in between.</summary>
    public static IEnumerable<ArchiveEntry> EntriesTelling(this ArchiveReader reader, Report report)
    {
        for (int told = 0; ;)
        {
            ArchiveEntry? entry = NextOrNone(reader);
            while (told < reader.Problems.Count)
                report.Problem(reader.Problems[told++]);
            if (entry is null)
                yield break;
            yield return entry;
        }
    }

    public static void CopyGoodBytes(Stream content, Stream destination)
    {
        try
        {
            content.CopyTo(destination);
        }
        catch (ArchiveException)
        {
            // Only a reader's streams throw, and the reader lists the same problem when it moves on.
        }
    }

    private static ArchiveEntry? NextOrNone(ArchiveReader reader)
    {
        try
        {
            return reader.Next();
        }
        catch (ArchiveException error) when (reader.Problems.Contains(error.Problem))
        {
            return null;
        }
    }
}
