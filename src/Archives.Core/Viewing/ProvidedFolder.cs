using System.Collections;
using Archives.Walking;
using Microsoft.Extensions.FileProviders;

namespace Archives.Viewing;

/// <summary>One folder of a listing, for <see cref="IFileProvider"/>, which knows no links or devices.</summary>
internal sealed class ProvidedFolder : IDirectoryContents
{
    private readonly Listing _archive;
    private readonly FolderListing _folder;

    private ProvidedFolder(Listing archive, string name)
    {
        _archive = archive;
        _folder = new FolderListing(name) { Exists = name.Length == 0 && archive.IsArchive };
        foreach (ArchiveEntry entry in archive.Entries)
            _folder.Consider(entry);
    }

    public bool Exists => _folder.Exists;

    /// <summary>A file that is an archive is a folder too.</summary>
    public static ProvidedFolder At(ViewTree tree, string path)
    {
        (Listing archive, string name) = tree.Locate(path);
        var folder = new ProvidedFolder(archive, name);
        if (!folder.Exists && archive.FileAt(name) is { } file)
            folder = new ProvidedFolder(tree.List(file.Place), "");
        if (!folder.Exists)
            folder._archive.ThrowFirstError();
        return folder;
    }

    public IEnumerator<IFileInfo> GetEnumerator()
    {
        HashSet<string> files = [];
        foreach (ArchiveEntry entry in _folder.Entries)
        {
            string name = EntryNames.Normalize(entry.Name);
            if (entry.Kind == EntryKind.Directory)
                yield return new ProvidedFile(name, entry);
            else if (files.Add(name) && _archive.FileAt(name) is { } file)
                yield return new ProvidedFile(name, file.Entry);
        }

        _archive.ThrowFirstError();
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
