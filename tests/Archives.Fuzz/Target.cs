namespace Archives.Fuzz;

/// <summary>A property that an input has broken.</summary>
internal sealed class FindingException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Something to fuzz, and the folders of the corpus that seed it.</summary>
internal sealed record Target(string Name, string[] Folders, Action<byte[]> Check, Func<byte[], byte[]>? ToSeed = null)
{
    public static IReadOnlyList<Target> All { get; } =
    [
        new("walk", [], Walks.Of([]).Check),
        new("inflate", ["zlib", "gzip"], Decoders.CheckInflate, Decoders.RawDeflateOf),
        new("bzip2", ["bzip2"], Decoders.CheckBzip2),
        new("blocks", ["lzfse"], Decoders.CheckBlockCodecs),
        new("carriers", ["carriers", "unread"], Walks.Of([]).Check, seed => [.. "carrier "u8, .. seed]),
        Of("gzip", ["gzip", "zlib", "base64", "uuencode"]),
        Of("xz", ["xz", "lzma", "lzip", "pbzx"]),
        Of("frames", ["zstd", "lz4", "snappy", "brotli", "compress", "lzfse"]),
        Of("zip", ["zip"]),
        Of("tar", ["tar"]),
        Of("packages", ["cpio", "ar", "rpm", "xar"]),
        Of("7z", ["7z"]),
        Of("rar", ["rar"]),
        new("rar-codings", ["rar"], RarCodecs.CheckRar, RarCodecs.FirstPackedEntryOf),
        new("ppmd", ["7z"], RarCodecs.CheckPpmd, RarCodecs.PpmdOf),
        new("dmg", ["dmg", "disk"], Walks.Of(["dmg", "disk", "hfs"]).Check),
        new("hfs", ["hfs"], Walks.Of(["dmg"]).Check),
        new("apfs", ["apfs"], Walks.Of(["dmg"]).Check),
        Of("iso9660", ["iso9660"]),
        new("split", ["split"], Walks.Of(["tar", "gzip", "zip", "7z", "rar"]).Check, Images.Decompressed),
        Of("cab", ["cab"]),
        Of("wim", ["wim"]),
        Of("asar", ["asar"]),
        Of("nsis", ["nsis"]),
        Of("lzop", ["lzop"]),
        Of("wrappers", ["android-backup", "mozlz4", "xalz"]),
        Of("assembly-store", ["assembly-store"]),
        new("git", ["git"], Walks.Of(["git-pack", "git-bundle"]).Check),
        new("dotnet", ["dotnet"], Walks.Of(["dotnet-bundle", "dotnet-resources"]).Check),
        new("pyinstaller", ["pyinstaller"], Walks.Of(["pyinstaller", "pyz"]).Check),
        Of("ole", ["ole"]),
        new("msi", ["msi"], Walks.Of(["msi", "ole", "cab"]).Check),
        Of("pdf", ["pdf"]),
        new("mail", ["mail"], Walks.Of(["mail", "mbox"]).Check),
        OfImages("ext", ["ext"]),
        OfImages("xfs", ["xfs"]),
        OfImages("fat", ["fat", "exfat"]),
        OfImages("ntfs", ["ntfs"]),
        OfImages("udf", ["udf"], "iso9660"),
        OfImages("squashfs", ["squashfs"]),
        OfImages("erofs", ["erofs"]),
        OfImages("lvm", ["lvm"], "disk"),
        OfImages("qcow", ["qcow"]),
        OfImages("vmdk", ["vmdk"]),
        OfImages("vhd", ["vhd", "vhdx"]),
        OfImages("vdi", ["vdi"]),
        OfImages("sparse", ["android-sparse", "sparseimage"]),
        OfImages("dmg-encrypted", ["dmg-encrypted"], "dmg"),
    ];

    private int LargestSeed { get; init; } = 160 << 10;

    public static Target Named(string name) => All.Single(target => target.Name == name);

    public IEnumerable<byte[]> Seeds(string corpus) => Directory.GetDirectories(corpus)
        .Where(folder => Folders.Length == 0 ? Path.GetFileName(folder) != "recipes" : Folders.Contains(Path.GetFileName(folder)))
        .SelectMany(Directory.GetFiles).Order(StringComparer.Ordinal).Select(File.ReadAllBytes)
        .Select(ToSeed ?? (bytes => bytes)).Where(seed => seed.Length > 0 && seed.Length <= LargestSeed);

    private static Target Of(string name, string[] formats) => new(name, formats, Walks.Of(formats).Check);

    /// <summary>Each folder is named for a format. Other formats that its files need follow.</summary>
    private static Target OfImages(string name, string[] folders, params string[] formats) =>
        new(name, folders, Walks.Of([.. folders, .. formats]).CheckImage, Images.ToSeed) { LargestSeed = 512 << 10 };
}
