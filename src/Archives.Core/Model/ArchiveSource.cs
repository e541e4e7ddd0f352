namespace Archives;

/// <summary>What to read: a file, a folder, a stream or a URL. A path or a stream converts to it by itself.</summary>
public sealed class ArchiveSource
{
    /// <summary>
    /// A file or, for a walk, a folder. Links, pipes and devices found in a folder are listed but not opened.
    /// </summary>
    public ArchiveSource(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        Name = path;
    }

    /// <summary>A stream, from where it stands. It need not seek, and it is never closed.</summary>
    /// <param name="stream">The bytes.</param>
    /// <param name="name">The first name of every path. By default a file stream's own, or else <c>-</c>.</param>
    public ArchiveSource(Stream stream, string? name = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        Stream = stream;
        Name = name ?? (stream as FileStream)?.Name ?? "-";
    }

    /// <summary>
    /// An object behind a URL. It seeks by range requests where the server allows that, and streams otherwise. Dropped
    /// replies are resumed, and a busy server is tried again a few times. An object that cannot be fetched, or that
    /// changes meanwhile, gives an <see cref="IOException"/>, as a file does that cannot be read.
    /// </summary>
    /// <param name="url">An http or https URL. Its query and user information are in no path or message.</param>
    /// <param name="client">
    /// Sends the requests, and is never disposed. Its <see cref="HttpClient.Timeout"/> is how long a reply may stall.
    /// </param>
    public ArchiveSource(Uri url, HttpClient client)
    {
        ArgumentNullException.ThrowIfNull(url);
        ArgumentNullException.ThrowIfNull(client);
        if (url is not { IsAbsoluteUri: true, Scheme: "http" or "https" })
            throw new ArgumentException("The URL must start with http:// or https://.", nameof(url));
        Address = new RemoteAddress(url, client);
        Name = Address.Name;
    }

    /// <summary>The path, the name of the stream, or the URL without its query and user information.</summary>
    public string Name { get; }

    /// <summary>
    /// Hears how far reading has come: at the start, about ten times a second, and at the end of a walk.
    /// </summary>
    public IProgress<ArchiveProgress>? Progress { get; init; }

    internal Stream? Stream { get; }

    internal RemoteAddress? Address { get; }

    internal bool IsPath => Stream is null && Address is null;

    /// <summary>A file or folder.</summary>
    public static implicit operator ArchiveSource(string path) => new(path);

    /// <summary>A stream with its default name.</summary>
    public static implicit operator ArchiveSource(Stream stream) => new(stream);
}

/// <summary>How far reading has come.</summary>
/// <param name="BytesRead">The bytes read from the source.</param>
/// <param name="TotalBytes">The length of the source; null for a folder or a stream that cannot seek.</param>
/// <param name="Entries">The entries met.</param>
/// <param name="Path">The latest of them.</param>
public readonly record struct ArchiveProgress(long BytesRead, long? TotalBytes, long Entries, EntryPath Path);
