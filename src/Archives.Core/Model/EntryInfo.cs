namespace Archives.Authoring;

/// <summary>What a format knows of an entry before its content is read.</summary>
/// <param name="Name">
/// The name within the container, with <c>/</c> between folders. An extra's name starts with a label in brackets.
/// </param>
/// <param name="Kind">What it is; never <see cref="EntryKind.Archive"/>. Only files and extras have content.</param>
public sealed record EntryInfo(string Name, EntryKind Kind = EntryKind.File)
{
    /// <summary>The declared size of the content, if there is one.</summary>
    public long? Size { get; init; }

    /// <summary>How many of the bytes are zeros that a sparse file does not store.</summary>
    public long Holes { get; init; }

    /// <summary>When the content last changed.</summary>
    public DateTimeOffset? Modified { get; init; }

    /// <summary>When it was last read.</summary>
    public DateTimeOffset? Accessed { get; init; }

    /// <summary>When it was created.</summary>
    public DateTimeOffset? Created { get; init; }

    /// <summary>The twelve permission bits.</summary>
    public UnixFileMode? Mode { get; init; }

    /// <summary>What a link points at. For a hard link, that is the name of another entry.</summary>
    public string? LinkTarget { get; init; }

    /// <summary>The name's bytes as stored.</summary>
    public ReadOnlyMemory<byte> RawName { get; init; }

    /// <summary>Whether the content is encrypted.</summary>
    public bool IsEncrypted { get; init; }

    /// <inheritdoc cref="ArchiveEntry.Owner"/>
    public EntryOwner? Owner { get; init; }

    /// <inheritdoc cref="ArchiveEntry.Group"/>
    public EntryOwner? Group { get; init; }

    /// <inheritdoc cref="ArchiveEntry.StoredSize"/>
    public long? StoredSize { get; init; }

    /// <inheritdoc cref="ArchiveEntry.Method"/>
    public string? Method { get; init; }

    /// <inheritdoc cref="ArchiveEntry.Checksum"/>
    public string? Checksum { get; init; }

    /// <inheritdoc cref="ArchiveEntry.Offset"/>
    public long? Offset { get; init; }
}
