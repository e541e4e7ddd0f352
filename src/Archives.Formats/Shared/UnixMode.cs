namespace Archives.Formats.Shared;

/// <summary>The two halves of a POSIX <c>st_mode</c>.</summary>
internal static class UnixMode
{
    public static UnixFileMode Permissions(long mode) => (UnixFileMode)(mode & 0xFFF);

    /// <summary>A missing or unknown type counts as a file, so that its content is not passed over.</summary>
    public static EntryKind Kind(long mode) => (mode & 0xF000) switch
    {
        0x4000 => EntryKind.Directory,
        0xA000 => EntryKind.Symlink,
        0x1000 or 0x2000 or 0x6000 or 0xC000 => EntryKind.Special,
        _ => EntryKind.File,
    };
}
