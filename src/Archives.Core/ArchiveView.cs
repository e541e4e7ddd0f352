using Archives.Pipeline;
using Archives.Viewing;
using Microsoft.Extensions.FileProviders;
using Microsoft.Extensions.Primitives;

namespace Archives;

/// <summary>
/// An input that stays open, so that its files can be listed and read in any order, through nested archives. Any
/// number of threads may use it at once. Its entries can be opened again and again, until it is disposed.
/// </summary>
/// <remarks>
/// An archive is listed when it is first needed. The limits on work and time hold for each listing and each stream;
/// <see cref="ArchiveOptions.MaxBuffer"/> holds for the whole view. Globs do not apply.
/// </remarks>
public sealed class ArchiveView : IFileProvider, IDisposable
{
    private readonly ViewTree _tree;

    internal ArchiveView(Setup setup, Input input)
    {
        try
        {
            MakeSeek(input);
            _tree = new ViewTree(setup, input);
        }
        catch
        {
            input.Dispose();
            throw;
        }
    }

    /// <summary>The entries that lie directly in the input, or in one of its files, in archive order.</summary>
    /// <param name="file">
    /// An entry of this view, or null for the input. A file that holds nothing gives no entries.
    /// </param>
    /// <param name="onProblem">
    /// Hears of each problem after the last entry. Without it, the first error is then thrown as
    /// <see cref="ArchiveException"/>.
    /// </param>
    /// <exception cref="ArgumentException">The entry is not of this view.</exception>
    public IEnumerable<ArchiveEntry> List(ArchiveEntry? file = null, Action<Problem>? onProblem = null)
    {
        ViewEntry? item = file is null ? _tree.Root : file.OpenerOrNone as ViewEntry;
        if (item?.Tree != _tree)
            throw new ArgumentException($"{file} is no entry of this view.", nameof(file));
        return EntriesOf(item.Place, onProblem);
    }

    /// <summary>Finds an entry. Of several with one name, it is the first.</summary>
    /// <param name="path">As for <see cref="ArchiveEngine.OpenEntry"/>: <c>lib/app.zip!dir/b.txt</c>.</param>
    /// <returns>The entry, or null if there is none.</returns>
    /// <exception cref="ArchiveException">It was not found, and an error on the way may be why.</exception>
    public ArchiveEntry? Find(string path) => _tree.Find(EntryPath.Parse(path))?.Entry;

    /// <summary>Opens a file or extra by its path, and follows a hard link. See <see cref="Find"/>.</summary>
    /// <returns>
    /// A stream to dispose. Damage is thrown as <see cref="ArchiveException"/> by the read after the last good byte.
    /// </returns>
    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    public Stream OpenEntry(string path)
    {
        ViewEntry? item = _tree.Find(EntryPath.Parse(path));
        if (item is { Entry.Kind: EntryKind.Hardlink, Place: { Parent: { } archive, Name: var name } })
            item = _tree.List(archive).FileAt(name);
        return item is { Entry.HasContent: true }
            ? item.Open()
            : throw new FileNotFoundException($"{_tree.Root.Entry} holds no file {EntryPath.Parse(path)}.", path);
    }

    /// <summary>A file by a path in which archives count as folders: <c>lib/app.zip/dir/b.txt</c>.</summary>
    /// <exception cref="ArchiveException">It was not found, and an error on the way may be why.</exception>
    public IFileInfo GetFileInfo(string subpath)
    {
        ArgumentNullException.ThrowIfNull(subpath);
        (Listing archive, string name) = _tree.Locate(subpath);
        if (archive.FileAt(name) is { } file)
            return new ProvidedFile(name, file.Entry);
        archive.ThrowFirstError();
        return new NotFoundFileInfo(subpath);
    }

    /// <summary>
    /// The files and folders in a folder, or in the root of a nested archive. An error that may have hidden some is
    /// thrown as <see cref="ArchiveException"/> after the last.
    /// </summary>
    public IDirectoryContents GetDirectoryContents(string subpath) =>
        ProvidedFolder.At(_tree, subpath ?? throw new ArgumentNullException(nameof(subpath)));

    /// <summary>Releases the input and the buffers. Streams that are still open may throw from then on.</summary>
    public void Dispose() => _tree.Dispose();

    /// <summary>A view never changes.</summary>
    IChangeToken IFileProvider.Watch(string filter) => NullChangeToken.Singleton;

    private static void MakeSeek(Input input)
    {
        try
        {
            if (!Access.TryGain(input.Cursor.Content, mayReplay: false))
            {
                const string Message = "A view needs random access, and the input neither seeks nor fits the buffer. "
                    + "Raise MaxBuffer, or give a source that seeks, such as a file.";
                throw new ArchiveException(new Problem(ProblemCode.LimitExceeded, Message, input.Path));
            }
        }
        catch (OperationCanceledException stop) when (input.Scope.IsTimeUp(stop))
        {
            throw new ArchiveException(input.Scope.NoteTimeout(input.Path));
        }

        input.Scope.StopClock();
    }

    private IEnumerable<ArchiveEntry> EntriesOf(Place place, Action<Problem>? onProblem)
    {
        Listing listing = _tree.List(place);
        foreach (ArchiveEntry entry in listing.Entries)
            yield return entry;
        if (onProblem is null)
            listing.ThrowFirstError();
        foreach (Problem problem in listing.Problems)
            onProblem?.Invoke(problem);
    }
}
