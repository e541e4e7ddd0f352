using Microsoft.Extensions.FileProviders;

namespace Archives.Viewing;

/// <summary>A file or folder of a view, for <see cref="IFileProvider"/>.</summary>
/// <param name="path">Its normalized name. That of a hard link differs from its entry's.</param>
/// <param name="entry">The entry.</param>
internal sealed class ProvidedFile(string path, ArchiveEntry entry) : IFileInfo
{
    private long? _length;

    public bool Exists => true;

    public bool IsDirectory => entry.Kind == EntryKind.Directory;

    public string Name => path[(path.LastIndexOf('/') + 1)..];

    public string? PhysicalPath => null;

    public DateTimeOffset LastModified => entry.Modified ?? DateTimeOffset.UnixEpoch;

    /// <summary>A size that the archive does not state is found by decoding.</summary>
    public long Length => _length ??= IsDirectory ? -1 : entry.Size ?? Measure();

    /// <summary>It seeks, since a server answers requests for ranges with it.</summary>
    public Stream CreateReadStream() =>
        IsDirectory ? throw new InvalidOperationException($"{entry.Path} is a folder.") : entry.OpenSeekable()!;

    private long Measure()
    {
        using Stream content = CreateReadStream();
        return content.Length;
    }
}
