using System.Text;
using Archives.Pipeline;
using Archives.Walking;

namespace Archives;

// Finding one file or folder by its path: a walk that skips everything off the way.
public sealed partial class ArchiveEngine
{
    /// <summary>
    /// Opens one nested file or extra, decoding no more than it takes to get there. Of several with one name, it is the
    /// first. A hard link is followed if the source can be read twice.
    /// </summary>
    /// <param name="source">A file or a stream.</param>
    /// <param name="path">
    /// The names after the source's own, as <see cref="EntryPath"/> writes them: <c>lib/app.zip!dir/b.txt</c>.
    /// </param>
    /// <param name="cancellationToken">Also cancels reads from the result.</param>
    /// <returns>
    /// A stream to dispose. Damage is thrown as <see cref="ArchiveException"/> by the read after the last good byte.
    /// </returns>
    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    /// <exception cref="ArchiveException">The file was not found, and an error on the way may be why.</exception>
    public Stream OpenEntry(ArchiveSource source, string path, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        long? start = source.Stream is { CanSeek: true } stream ? stream.Position : null;
        var route = new Route(EntryPath.Parse(path));
        Stream? content = Find(source, route, out string? linkTarget, cancellationToken);
        if (content is null && linkTarget is not null && (source.Stream is null || start is not null))
        {
            source.Stream?.Position = start!.Value;
            content = Find(source, route.EndingAt(linkTarget), out _, cancellationToken);
        }

        return content ?? throw new FileNotFoundException(
            $"{new EntryPath(null, source.Name)} holds no file {EntryPath.Parse(path)}.", path);
    }

    /// <summary>Reads one nested file whole. See <see cref="OpenEntry"/>.</summary>
    /// <exception cref="ArchiveException">
    /// The file is damaged, or has more than <paramref name="maxBytes"/> bytes.
    /// </exception>
    public byte[] ReadAllBytes(
        ArchiveSource source, string path, int maxBytes, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxBytes);
        using var content = (EntryStream)OpenEntry(source, path, cancellationToken);
        using var bytes = new MemoryStream();
        Span<byte> buffer = new byte[Math.Min(maxBytes, 64 << 10) + 1];
        while (content.Read(buffer) is > 0 and int read)
        {
            if (read > maxBytes - bytes.Length)
                throw new ArchiveException(new Problem(ProblemCode.LimitExceeded, $"The file has more than {maxBytes} bytes. Raise {nameof(maxBytes)}.", content.Path));
            bytes.Write(buffer[..read]);
        }

        return bytes.ToArray();
    }

    /// <summary>
    /// Reads one nested file as UTF-8, or as its byte-order mark says. See <see cref="ReadAllBytes"/>.
    /// </summary>
    public string ReadAllText(
        ArchiveSource source, string path, int maxBytes, CancellationToken cancellationToken = default)
    {
        using var reader =
            new StreamReader(new MemoryStream(ReadAllBytes(source, path, maxBytes, cancellationToken)), Encoding.UTF8);
        return reader.ReadToEnd();
    }

    /// <summary>
    /// Lists what lies directly in one folder of an archive, with the folders that are only implied by longer names.
    /// </summary>
    /// <param name="source">A file or a stream.</param>
    /// <param name="path">
    /// The folder: <c>docs</c>, <c>lib/app.zip!dir</c>, <c>lib/app.zip!</c> for that archive's root, or empty for the
    /// source's.
    /// </param>
    /// <param name="cancellationToken">Cancels the listing.</param>
    /// <returns>The entries in archive order, which can no longer be opened.</returns>
    /// <exception cref="DirectoryNotFoundException">There is no such folder.</exception>
    /// <exception cref="ArchiveException">An error may have hidden entries.</exception>
    public IReadOnlyList<ArchiveEntry> ListFolder(
        ArchiveSource source, string path, CancellationToken cancellationToken = default)
    {
        var route = new Route(EntryPath.Parse(path));
        var listing = new FolderListing(route.LastName);
        Walker walker = Follow(source, Choose, cancellationToken);
        foreach (Step step in walker.Steps())
            listing.Exists |= step.Kind == StepKind.Enter && route.LastName.Length == 0 && step.Entry!.Path.Count == route.Length;

        walker.Summary.Log.ThrowFirstUnreportedError();
        return listing.Exists ? listing.Entries : throw new DirectoryNotFoundException($"{new EntryPath(null, source.Name)} holds no folder {EntryPath.Parse(path)}.");

        EntryChoice Choose(ArchiveEntry entry)
        {
            if (entry.Path.Count > route.Length)
                listing.Consider(entry);
            return route.Choose(entry, atEnd: EntryChoice.Skip);
        }
    }

    private EntryStream? Find(
        ArchiveSource source, Route route, out string? linkTarget, CancellationToken cancellationToken)
    {
        linkTarget = null;
        Walker walker = Follow(source, entry => route.Choose(entry, atEnd: EntryChoice.ReadAsFile), cancellationToken);
        IEnumerator<Step>? steps = walker.Steps().GetEnumerator();
        try
        {
            while (linkTarget is null && steps.MoveNext())
            {
                if (steps.Current is not { Kind: StepKind.Entry, Entry: { } entry } || !route.EndsAt(entry))
                    continue;
                linkTarget = entry.Kind == EntryKind.Hardlink ? entry.LinkTarget : null;
                if (entry.HasContent)
                {
                    steps.Current.Cursor!.EndsQuietly = false;
                    var content = (EntryStream)entry.Open();
                    (content.Owner, steps) = (steps, null);
                    return content;
                }
            }

            if (linkTarget is null)
                walker.Summary.Log.ThrowFirstUnreportedError();
            return null;
        }
        finally
        {
            steps?.Dispose();
        }
    }

    private Walker Follow(
        ArchiveSource source, Func<ArchiveEntry, EntryChoice> choose, CancellationToken cancellationToken) =>
        new(_setup, source ?? throw new ArgumentNullException(nameof(source)), choose, null, cancellationToken) { EntersFolders = false };
}
