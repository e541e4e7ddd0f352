namespace Archives.Formats.FileSystems;

/// <summary>The one list of file systems. Each is read bare, in any partition map and in any image.</summary>
internal static class KnownFileSystems
{
    /// <summary>The first whose probe knows a partition reads it.</summary>
    public static IFileSystem[] All { get; } =
    [
        .. Foreign.ForeignVolume.All,
        new Apple.Hfs.HfsFileSystem(),
        new Apple.Hfs.ClassicHfsFileSystem(),
        new Apple.Apfs.ApfsFileSystem(),
        new Squashfs.SquashfsFileSystem(),
        new Erofs.ErofsFileSystem(),
        new Xfs.XfsFileSystem(),
        new Ntfs.NtfsFileSystem(),
        new ExFat.ExFatFileSystem(),
        new Ext.ExtFileSystem(),
        new Fat.FatFileSystem(),
        new Udf.UdfFileSystem(),
        new Iso9660.IsoFileSystem(),
    ];
}
