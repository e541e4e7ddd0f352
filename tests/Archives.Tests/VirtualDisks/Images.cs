using System.Buffers.Binary;
using System.Text;

namespace Archives.Tests.VirtualDisks;

/// <summary>The images of the corpus, and ways to change them.</summary>
internal static class Images
{
    public static ArchiveOptions Options { get; } = new() { Passwords = ["guess", "secret"] };

    /// <summary>Those that hold the sample tree and nothing that is reported.</summary>
    public static string[] Whole { get; } =
    [
        "qcow/v1-zlib.qcow", "qcow/v2-zlib.qcow2", "qcow/plain.qcow2.zst", "qcow/zstd.qcow2.zst",
        "qcow/subclusters.qcow2.zst", "qcow/snapshot.qcow2.zst",
        "vmdk/sparse.vmdk.zst", "vmdk/stream.vmdk.zst", "vmdk/stream-with-footer.vmdk",
        "vhd/fixed.vhd.zst", "vhd/dynamic.vhd.zst", "vhdx/dynamic.vhdx.zst", "vdi/dynamic.vdi.zst", "vdi/fixed.vdi.zst",
        "android-sparse/ext2.img", "sparseimage/bands-backwards.sparseimage", "sparseimage/continued.sparseimage.zst",
        "dmg-encrypted/aes128-3des-udif.dmg", "dmg-encrypted/aes128-raw.dmg", "dmg-encrypted/version-1-udif.dmg",
        "dmg-encrypted/aes256-aes-second-slot.sparseimage",
    ];

    /// <summary>The bytes of an image, unpacked if the corpus keeps it packed.</summary>
    public static byte[] Read(string name)
    {
        if (!name.EndsWith(".zst", StringComparison.Ordinal))
            return Corpus.Read(name);
        using var unpacked = new ZstdSharp.DecompressionStream(new MemoryStream(Corpus.Read(name)));
        return unpacked.ReadAll();
    }

    public static Walked Walk(byte[] image) => Walked.Of(image, options: Options);

    /// <summary>What the recipes put beside a disk.</summary>
    public static byte[] Sector(string token) => Encoding.ASCII.GetBytes($"token = {token}".PadRight(511) + "\n");

    public static long BigEndian(this byte[] image, long offset) =>
        BinaryPrimitives.ReadInt64BigEndian(image.AsSpan((int)offset));

    public static void SetBigEndian(this byte[] image, long offset, long value) =>
        BinaryPrimitives.WriteInt64BigEndian(image.AsSpan((int)offset), value);

    public static void Set(this byte[] image, long offset, uint value) =>
        BinaryPrimitives.WriteUInt32LittleEndian(image.AsSpan((int)offset), value);

    public static void AssertHasTree(this Walked walked, string prefix = "")
    {
        // The fixed VHD is the plain disk with a footer, so no table of an image has a part in these bytes.
        byte[] words = Walk(Read("vhd/fixed.vhd.zst")[..^512]).Files["dir/words.txt"];
        Assert.That(words, Has.Length.EqualTo(6000));
        Assert.That(walked.Files[prefix + "a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files[prefix + "dir/b.txt"], Is.EqualTo(Pack.B));
        Assert.That(walked.Files[prefix + "dir/words.txt"], Is.EqualTo(words));
    }

    public static bool Delivers(this Walked walked, byte[] bytes) =>
        walked.Entries.Exists(entry => entry.Content.AsSpan().IndexOf(bytes) >= 0);
}
