namespace Archives.Formats.Disks.Udif;

/// <summary>The entries of one volume, in a folder if the disk has several. Damage that ends the volume does not end the disk.</summary>
/// <param name="volume">The volume.</param>
/// <param name="folder">The folder's name, or null for none.</param>
/// <param name="onFile">On a hybrid disc, hears of each entry and of its content, which is then opened early.</param>
internal sealed class MountedVolume(FileSystemVolume volume, string? folder, Action<EntryInfo, Stream?>? onFile) : ContainerReader
{
    private ContainerReader? _reader;
    private bool _folderListed;
    private Stream? _content;
    private ArchiveException? _contentFailure;

    /// <summary>The damage that ended the volume.</summary>
    public ArchiveException? Failure { get; private set; }

    /// <summary>Whether any entry was read.</summary>
    public bool HasEntries { get; private set; }

    public override EntryInfo? Next()
    {
        if (folder is not null && !_folderListed)
        {
            _folderListed = true;
            return new EntryInfo(folder, EntryKind.Directory);
        }

        DropContent();
        EntryInfo? entry;
        try
        {
            entry = (_reader ??= volume.Open()).Next();
        }
        catch (ArchiveException damage)
        {
            Failure = damage;
            return null;
        }

        if (entry is null)
            return null;
        HasEntries = true;
        onFile?.Invoke(entry, entry is { Kind: EntryKind.File or EntryKind.Extra, Holes: 0 } ? OpenEarly() : null);
        return folder is null ? entry : entry with { Name = InFolder(entry) };
    }

    public override Stream Open()
    {
        Stream content = _content ?? (_contentFailure is null ? _reader!.Open() : throw _contentFailure);
        _content = null;
        return content;
    }

    public override Stream OpenWithoutHoles() => _reader!.OpenWithoutHoles();

    protected override void Dispose(bool disposing)
    {
        DropContent();
        _reader?.Dispose();
        _reader = null;
        base.Dispose(disposing);
    }

    /// <summary>An extra's label stays at the front of its name.</summary>
    private string InFolder(EntryInfo entry)
    {
        if (entry.Kind != EntryKind.Extra)
            return $"{folder}/{entry.Name}";
        int label = entry.Name.IndexOf("] ", StringComparison.Ordinal);
        return label < 0 ? $"{entry.Name} {folder}" : entry.Name.Insert(label + 2, $"{folder}/");
    }

    private Stream? OpenEarly()
    {
        try
        {
            return _content = _reader!.Open();
        }
        catch (ArchiveException damage)
        {
            _contentFailure = damage;
            return null;
        }
    }

    private void DropContent()
    {
        _content?.Dispose();
        (_content, _contentFailure) = (null, null);
    }
}
