using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>Makes the engine's formats from the list of images and the list of file systems.</summary>
internal static class DiskFormats
{
    /// <summary>The one list of images.</summary>
    private static readonly IImageFormat[] Images =
    [
        new Encrypted.EncryptedImageFormat(),
        new Udif.UdifImageFormat(),
        new AppImage.AppImageFormat(),
        new Qcow.QcowImageFormat(),
        new Vmdk.VmdkImageFormat(),
        new Vhdx.VhdxImageFormat(),
        new Vhd.VhdImageFormat(),
        new Vdi.VdiImageFormat(),
        new AndroidSparse.AndroidSparseImageFormat(),
        new SparseImage.SparseImageFormat(),
    ];

    private static readonly List<DiskFormat> All = Create(Images, KnownFileSystems.All);

    /// <summary>The discs, whose first 32 KiB may hold the start of any other format.</summary>
    public static IEnumerable<IFormat> Discs => All.FindAll(format => format.IsDisc);

    public static IEnumerable<IFormat> Disks => All.FindAll(format => !format.IsDisc);

    /// <summary>One format for each name: those of the images, then of bare volumes, and last <c>disk</c>.</summary>
    public static List<DiskFormat> Create(IImageFormat[] images, IFileSystem[] fileSystems)
    {
        var probe = new DiskProbe(fileSystems);
        List<IImageFormat> all = [.. images];
        foreach (IFileSystem fileSystem in fileSystems)
        {
            if (!all.Exists(image => image is RawImageFormat && image.Name == fileSystem.Name))
                all.Add(new RawImageFormat(fileSystem.Name, fileSystems));
        }

        all.Add(new RawImageFormat(DiskProbe.PlainDiskName, fileSystems));

        List<DiskFormat> formats = [];
        foreach (IImageFormat image in all)
        {
            if (!formats.Exists(format => format.Name == image.Name))
                formats.Add(new([.. all.FindAll(other => other.Name == image.Name)], probe));
        }

        return formats;
    }
}
