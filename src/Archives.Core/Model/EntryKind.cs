namespace Archives;

/// <summary>What an entry is.</summary>
public enum EntryKind
{
    /// <summary>A regular file.</summary>
    File,

    /// <summary>A folder.</summary>
    Directory,

    /// <summary>A symbolic link.</summary>
    Symlink,

    /// <summary>Another name for an entry of the same archive. It has no content of its own.</summary>
    Hardlink,

    /// <summary>A device, a pipe or a socket.</summary>
    Special,

    /// <summary>A file or extra that a walk found to have a format, and enters.</summary>
    Archive,

    /// <summary>
    /// Content that is no listed file, under a bracketed name such as <c>[trailing]</c> or <c>[comment]</c>.
    /// </summary>
    Extra,
}
