using System.Collections;
using System.Text;

namespace Archives.Formats.Containers.Wim;

/// <summary>Walks the metadata of one image: security descriptors, then a tree of directory entries.</summary>
/// <param name="metadata">The decoded resource, or as much of it as is sound.</param>
/// <param name="context">Hears of damage, which costs the rest of one folder.</param>
internal sealed class ImageTree(ReadOnlyMemory<byte> metadata, FormatContext context)
{
    /// <summary>The limit of Windows. It bounds the depth too.</summary>
    private const int LongestPath = 32_767;

    private const int Alignment = 8;
    private const string Purpose = "Reading the WIM's folders";

    private readonly BitArray _visited = new((metadata.Length / Alignment) + 1);

    /// <summary>Every entry with its path, each folder before what it holds. The root's path is given.</summary>
    public IEnumerable<(string Path, DirectoryEntry Entry)> Entries(string root)
    {
        var path = new StringBuilder(root.Length == 0 ? "" : root + "/");
        long securitySize = DirectoryEntry.Aligned(new HeaderFields(metadata.Span).UInt32(0));
        if (Read(Math.Max(Alignment, securitySize), path) is not { } top)
            yield break;
        yield return (root, top);

        var folders = new Stack<(long Next, int PathLength)>([(top.Children, path.Length)]);
        while (folders.TryPop(out (long Next, int PathLength) folder))
        {
            path.Length = folder.PathLength;
            if (folder.Next == 0 || Read(folder.Next, path) is not { } entry)
                continue;
            folders.Push((folder.Next + entry.Length, path.Length));
            path.Append(entry.Info.Name);
            context.Charge(path.Length, Purpose);
            yield return (path.ToString(), entry);
            if (entry.IsFolder)
                folders.Push((entry.Children, path.Append('/').Length));
        }
    }

    /// <returns>Null at the end of a folder, and at damage.</returns>
    private DirectoryEntry? Read(long offset, StringBuilder folder)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        ReadOnlySpan<byte> rest = metadata.Span[(int)Math.Min(offset, metadata.Length)..];
        if (DirectoryEntry.IsEndMark(rest))
            return null;
        try
        {
            if (folder.Length > LongestPath)
                throw Damage.Corrupt($"The path has more than {LongestPath} characters.");
            var entry = new DirectoryEntry(rest);
            for (long position = offset; position < offset + entry.Length; position += Alignment)
                Visit((int)(position / Alignment));
            return entry;
        }
        catch (ArchiveException damage)
        {
            // Many folders may lead to the same long, damaged entry.
            context.Charge(rest.Length, Purpose);
            context.Report(damage, folder.Length == 0 ? null : folder.ToString().TrimEnd('/'));
            return null;
        }
    }

    private void Visit(int unit)
    {
        if (_visited[unit])
            throw Damage.Corrupt("The folder shares its entries with another.");
        _visited[unit] = true;
    }
}
