namespace Archives.Formats.Containers.Msi;

/// <summary>
/// A cabinet names a file by its key in the File table. That has its name and its component, which has its folder in
/// the Directory table.
/// </summary>
internal sealed class FileNames(Database database, FormatContext context)
{
    private const int LongestKey = 255;
    private const int LongestName = 1024;
    private const int MaxDepth = 64;
    private const int WorkPerFolder = 512;

    private readonly Lookup _files = new(database, "File");
    private readonly Lookup _components = new(database, "Component");
    private readonly Lookup _folders = new(database, "Directory");

    /// <summary>The path under the installation's root, as far as the tables give it, and else the key.</summary>
    public string PathOf(string key)
    {
        if (LongForm(_files.Find(key, "FileName")) is not { Length: > 0 } name)
            return key;

        Stack<string> parts = new([name]);
        string folder = _components.Find(_files.Find(key, "Component_"), "Directory_");
        for (int depth = 0; depth < MaxDepth; depth++)
        {
            // A root has no parent, or itself, and its name is that of a property.
            string parent = _folders.Find(folder, "Directory_Parent");
            if (parent.Length == 0 || parent == folder)
                break;
            string part = NameOf(folder);
            context.Charge(WorkPerFolder + part.Length, "Naming the installer's files");
            if (part.Length > 0)
                parts.Push(part);
            folder = parent;
        }

        return string.Join('/', parts);
    }

    /// <summary>A name may be "short|long".</summary>
    private static string LongForm(string names) => names[(names.IndexOf('|') + 1)..];

    /// <summary>
    /// A folder's name may be "target:source". A dot adds no folder, but Windows puts its own, such as SystemFolder,
    /// in their places whatever their names are.
    /// </summary>
    private string NameOf(string folder)
    {
        string name = LongForm(_folders.Find(folder, "DefaultDir").Split(':', 2)[0]);
        return name != "." ? name : folder.EndsWith("Folder", StringComparison.Ordinal) ? folder : "";
    }

    /// <summary>A table whose key is in the column that has its own name.</summary>
    private sealed class Lookup
    {
        private readonly Table? _table;
        private readonly Dictionary<string, int> _rows = new(StringComparer.Ordinal);

        public Lookup(Database database, string name)
        {
            _table = database.Tables.GetValueOrDefault(name);
            for (int row = 0; row < _table?.RowCount; row++)
            {
                if (_table[row, name] is { Length: > 0 and <= LongestKey } key)
                    _rows.TryAdd(key, row);
            }
        }

        /// <returns>The cell, which is empty if there is none or it is absurdly long.</returns>
        public string Find(string key, string column) =>
            _rows.TryGetValue(key, out int row) && _table![row, column] is { Length: <= LongestName } cell ? cell : "";
    }
}
