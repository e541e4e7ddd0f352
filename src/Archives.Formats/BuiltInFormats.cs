using System.Collections.ObjectModel;
using Archives.Formats.Compressions.AndroidBackup;
using Archives.Formats.Compressions.Base64Text;
using Archives.Formats.Compressions.Brotli;
using Archives.Formats.Compressions.Bzip2;
using Archives.Formats.Compressions.Compress;
using Archives.Formats.Compressions.Gzip;
using Archives.Formats.Compressions.Lz4;
using Archives.Formats.Compressions.Lzfse;
using Archives.Formats.Compressions.Lzip;
using Archives.Formats.Compressions.Lzma;
using Archives.Formats.Compressions.Lzop;
using Archives.Formats.Compressions.MozLz4;
using Archives.Formats.Compressions.Pbzx;
using Archives.Formats.Compressions.Snappy;
using Archives.Formats.Compressions.Uuencode;
using Archives.Formats.Compressions.Xalz;
using Archives.Formats.Compressions.Xz;
using Archives.Formats.Compressions.Zlib;
using Archives.Formats.Compressions.Zstd;
using Archives.Formats.Containers.Ar;
using Archives.Formats.Containers.Asar;
using Archives.Formats.Containers.AssemblyStore;
using Archives.Formats.Containers.Cab;
using Archives.Formats.Containers.Cpio;
using Archives.Formats.Containers.DotNet;
using Archives.Formats.Containers.Git;
using Archives.Formats.Containers.Msi;
using Archives.Formats.Containers.Nsis;
using Archives.Formats.Containers.Ole;
using Archives.Formats.Containers.PyInstaller;
using Archives.Formats.Containers.Rar;
using Archives.Formats.Containers.Rpm;
using Archives.Formats.Containers.SevenZip;
using Archives.Formats.Containers.Tar;
using Archives.Formats.Containers.Wim;
using Archives.Formats.Containers.Xar;
using Archives.Formats.Containers.Zip;
using Archives.Formats.Disks;
using Archives.Formats.Unsupported;

namespace Archives;

/// <summary>The formats that come with Archives.</summary>
public static class BuiltInFormats
{
    /// <summary>Every built-in format. To add your own, pass these and yours to <see cref="ArchiveEngine(IEnumerable{IFormat}, ArchiveOptions)"/>.</summary>
    public static IReadOnlyList<IFormat> All { get; } = List();

    extension(ArchiveEngine)
    {
        /// <summary>Makes an engine with every built-in format.</summary>
        public static ArchiveEngine Create(ArchiveOptions? options = null) => new(All, options);
    }

    private static ReadOnlyCollection<IFormat> List()
    {
        // Among equally sure probes the first wins, so formats with long magic come before those with little or none.
        List<IFormat> formats =
        [
            new TarFormat(), .. DiskFormats.Discs, new ZipFormat(), new SevenZipFormat(), new RarFormat(),
            new XarFormat(), new ArFormat(), new RpmFormat(), new GzipFormat(), new Bzip2Format(), new XzFormat(),
            new ZstdFormat(), new Lz4Format(), new LzipFormat(), new LzfseFormat(), new SnappyFormat(),
            new PbzxFormat(), new CpioFormat(), new CompressFormat(), new LzopFormat(), new XalzFormat(),
            new MozLz4Format(), new AndroidBackupFormat(), new CabFormat(), new WimFormat(), new MsiFormat(),
            new OleFormat(), new NsisFormat(), new GitPackFormat(), new GitBundleFormat(),
            new AsarFormat(), new AssemblyStoreFormat(), new PyzFormat(), new PyInstallerFormat(),
            new SingleFileFormat(), new ManagedResourcesFormat(), .. DocumentStandIns.All,
            .. UnreadFormats.All, .. DiskFormats.Disks,
            new ZlibFormat(), new LzmaFormat(), new BrotliFormat(), new UuencodeFormat(),
        ];
        formats.Add(new Base64Format(formats));
        return formats.AsReadOnly();
    }
}
