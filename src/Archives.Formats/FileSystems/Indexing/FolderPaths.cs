using System.Text;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>A place where an inode appears. One with several links has several.</summary>
/// <param name="Folder">
/// The enclosing folder's row in <see cref="FolderPaths"/>, or <see cref="FolderPaths.Top"/>.
/// </param>
/// <param name="Name">The name's handle in the <see cref="NameHeap"/>.</param>
/// <param name="Inode">The inode's row.</param>
internal readonly record struct Place(int Folder, int Name, int Inode);

/// <summary>A folder in one of its places.</summary>
/// <param name="Place">The place.</param>
/// <param name="PathLength">The bytes in its path, with the slash that ends it.</param>
/// <param name="IsUnlisted">Whether no path from the root leads to it.</param>
internal readonly record struct Folder(Place Place, int PathLength, bool IsUnlisted);

/// <summary>The folders of a volume, each after the one that holds it. It spells out the path of any place.</summary>
internal sealed class FolderPaths(NameHeap names, IndexBudget budget)
{
    /// <summary>Encloses what lies in the root.</summary>
    public const int Top = -1;

    /// <summary>Each entry spells out its path, so without a bound the work would be quadratic in the depth.</summary>
    public const int MaxPathLength = 4096;

    private readonly Table<Folder> _folders = new(budget);
    private int _cachedFolder = Top;
    private string _cachedPath = "";

    public Folder this[int row] => _folders[row];

    public bool IsUnlisted(int folder) => folder != Top && _folders[folder].IsUnlisted;

    /// <summary>Whether a folder in this place would have too long a path, and must start afresh at the top.</summary>
    public bool IsTooDeep(Place place) => LengthOf(place.Folder) + names[place.Name].Length >= MaxPathLength;

    /// <returns>The folder's row, or null if there is no room.</returns>
    public int? Add(Place place, bool isUnlisted = false) =>
        Add(new Folder(place, LengthOf(place.Folder) + names[place.Name].Length + 1, isUnlisted));

    /// <summary>Adds a folder with an empty path, for what the root does not lead to.</summary>
    /// <returns>Its row, or null if there is no room.</returns>
    public int? AddLostAndFound() => Add(new Folder(new(Top, NameHeap.None, -1), 0, IsUnlisted: true));

    public string PathOf(Place place) => PathOf(place.Folder, names.Text(place.Name));

    public string PathOf(int folder, string name)
    {
        if (folder != _cachedFolder)
        {
            _cachedPath = Prefix(folder);
            _cachedFolder = folder;
        }

        return _cachedPath + name;
    }

    private int? Add(Folder folder) => _folders.Add(0, folder) ? _folders.Count - 1 : null;

    private int LengthOf(int folder) => folder == Top ? 0 : _folders[folder].PathLength;

    private string Prefix(int folder)
    {
        Span<byte> path = stackalloc byte[LengthOf(folder)];
        for (; LengthOf(folder) > 0; folder = _folders[folder].Place.Folder)
        {
            Place place = _folders[folder].Place;
            names[place.Name].CopyTo(path[LengthOf(place.Folder)..]);
            path[LengthOf(folder) - 1] = (byte)'/';
        }

        return Encoding.UTF8.GetString(path);
    }
}
