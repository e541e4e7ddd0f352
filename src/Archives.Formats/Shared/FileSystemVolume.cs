namespace Archives.Formats.Shared;

/// <summary>One tree of files in a partition. A file system may hold several.</summary>
/// <param name="Name">The name that the volume gives itself, which may be empty.</param>
/// <param name="Open">Starts reading its entries, named from the volume's root. The caller disposes the reader.</param>
internal sealed record FileSystemVolume(string Name, Func<ContainerReader> Open)
{
    /// <summary>How many bytes from the start of the partition the file system accounts for, or null for all.</summary>
    public long? Size { get; init; }
}
