using Archives.Formats.Containers.Zip;

namespace Archives.Tests.Facts;

/// <summary>The numbers are those of zipinfo, tar, 7zz, wimlib-imagex, git verify-pack, isoinfo and debugfs.</summary>
public sealed class StorageTests
{
    private const string WholeBlob = "d82e8896599c612f3567ff045837d2d2140fdcb2/dir/words.txt";
    private const string DeltaBlob = "eb2d0c9d24b9f527f8d85988efd3b9bd0cfb05c7/dir/words.txt";
    private const string Sha1OfA = "sha1:d5b585d33b9df4fe5312f9b1ab6e4fcb51009a0d";
    private const string Sha1OfWords = "sha1:0982f4cb871642bbbe5f78e3cade744199b02563";
    private const string Sha256OfA = "sha256:e898bd98957b6dedc8b78738c59fe09c4b1cf4ee3aec9e16b90de3fa2b8f49d6";
    private const string Blake2spOfNothing =
        "blake2sp:dd0e891776933f43c7d032b08a917e25741f8aa9a12c12e1cac8801500f2ca4f";

    [TestCase("zip/infozip.zip", "a.txt", 19, "stored", "crc32:8916a69e", 0)]
    [TestCase("zip/infozip.zip", "dir/", null, null, null, 82)]
    [TestCase("zip/infozip.zip", "dir/words.txt", 2361, "deflate", "crc32:b12ac7ac", 230)]
    [TestCase("zip/launcher.zip", "dir/words.txt", 2361, "deflate", "crc32:b12ac7ac", 280)]
    [TestCase("zip/bsdtar.zip", "dir/b.txt", 21, "deflate", "crc32:800b2c71", 170)]
    [TestCase("zip/7zip-aes256.zip", "dir/words.txt", 2334, "deflate", null, 224)]
    [TestCase("tar/gnu-long-names.tar", "link", null, null, null, 2048)]
    [TestCase("tar/pax-long-names.tar", "link", null, null, null, 2048)]
    [TestCase("tar/sparse-gnu.tar", "holes", 15360, "stored", null, 0)]
    [TestCase("tar/sparse-gnu.tar", "a.txt", 19, "stored", null, 16896)]
    [TestCase("cpio/crc.cpio", "dir/b.txt", 19, "stored", "sum32:000005b1", 116)]
    [TestCase("owners/gnu.a", "a.txt", 19, "stored", null, 8)]
    [TestCase("7z/block-per-file.7z", "dir/b.txt", 23, "lzma2", "crc32:800b2c71", 55)]
    [TestCase("7z/lzma2.7z", "dir/b.txt", null, "lzma2", "crc32:800b2c71", null)]
    [TestCase("7z/lzma2.7z", "empty", null, null, null, null)]
    [TestCase("rar/rar4-compressed.rar", "two.txt", 1084, "rar3", "crc32:9639ecbb", 1460)]
    [TestCase("rar/rar5-solid.rar", "one.txt", null, "rar5", "crc32:ec6b03a0", 16)]
    [TestCase("rar/rar5-blake2.rar", "0", 0, "stored", Blake2spOfNothing, 16)]
    [TestCase("rar/rar5-keyed-blake2.rar", "one.txt", 1424, "rar5", null, 16)]
    [TestCase("rar/rar4-first-volume.rar", "one.txt", null, "rar3", null, 76)]
    [TestCase("owners/bsdtar.xar", "a.txt", 27, "deflate", Sha1OfA, 483)]
    [TestCase("cab/lzx-21.cab", "a.txt", null, "lzx", null, null)]
    [TestCase("msi/wixl.msi", "ProgramFilesFolder/Sample/größe.txt", null, "mszip", null, null)]
    [TestCase("wim/lzx.wim", "a.txt", 19, "stored", Sha1OfA, 208)]
    [TestCase("wim/lzx.wim", "dir/words.txt", 2276, "lzx", Sha1OfWords, 267)]
    [TestCase("asar/plain.asar", "a.txt", 19, "stored", Sha256OfA, 1016)]
    [TestCase("nsis/bzip2.exe", "dir/b.txt", 19, "stored", null, 1889)]
    [TestCase("nsis/lzma-solid-x86-filter.exe", "a.txt", null, "lzma+x86", null, null)]
    [TestCase("ole/plain.ole", "dir/words.txt", 6000, "stored", null, 512)]
    [TestCase("git/offset-deltas.pack", WholeBlob, 2657, "deflate", null, 1137)]
    [TestCase("git/offset-deltas.pack", DeltaBlob, 22, "deflate+git-delta", null, 3797)]
    [TestCase("dotnet/bundle-6", "dir/words.txt", 2361, "deflate", null, 208)]
    [TestCase("pyinstaller/modules.pyz", "app/settings.pyc", 27, "deflate", null, 44)]
    [TestCase("iso9660/plain.iso", "A.TXT", 19, "stored", null, 25 * 2048)]
    [TestCase("iso9660/plain.iso", "EMPTY", null, null, null, null)]
    [TestCase("owners/ext4.img.zst", "a.txt", 19, "stored", null, 19 * 1024)]
    [TestCase("apfs/decmpfs.apfs", "lzbitmap", null, null, null, null)]
    [TestCase("vhd/dynamic.vhd.zst", "a.txt", null, null, null, null)]
    public void An_entry_says_how_it_is_stored(
        string archive, string path, long? storedSize, string method, string checksum, long? offset) =>
        Assert.That(Described.In(archive, path).Storage(), Is.EqualTo((storedSize, method, checksum, offset)));

    [TestCase("7z/code-bcj.7z", "lzma2+x86")]
    [TestCase("7z/code-delta.7z", "lzma2+delta")]
    [TestCase("7z/code-bcj2-encrypted.7z", "lzma2+bcj2")]
    [TestCase("7z/encrypted-copy.7z", "stored")]
    [TestCase("7z/ppmd.7z", "ppmd")]
    [TestCase("zip/7zip-ppmd.zip", "ppmd")]
    [TestCase("zip/7zip-deflate64.zip", "deflate64")]
    [TestCase("zip/7zip-xz.zip", "xz")]
    [TestCase("zip/zstd.zip", "zstd")]
    [TestCase("xar/bzip2-md5.xar", "bzip2")]
    [TestCase("wim/xpress.wim", "xpress")]
    [TestCase("nsis/bzip2.exe", "bzip2")]
    [TestCase("nsis/zlib-solid.exe", "deflate")]
    public void The_largest_file_names_the_method(string archive, string method)
    {
        IEnumerable<Visited> files = Walked.Of(Corpus.Read(archive), options: Described.Options).Entries
            .Where(file => file.Entry.Kind == EntryKind.File);

        Assert.That(files.MaxBy(file => file.Content.Length).Entry.Method, Is.EqualTo(method));
    }

    [Test]
    public void A_streamed_zip_has_the_facts_of_its_directory()
    {
        ArchiveEntry streamed = Described.In("zip/infozip.zip", "dir/words.txt", Way.Streamed);

        Assert.That(streamed.Storage(), Is.EqualTo(((long?)2361, "deflate", "crc32:b12ac7ac", (long?)230)));
    }

    [Test]
    public void A_streamed_zip_lacks_what_follows_the_data()
    {
        ArchiveEntry streamed = Described.In("zip/bsdtar.zip", "dir/b.txt", Way.Streamed);

        Assert.That(streamed.Storage(), Is.EqualTo(((long?)null, "deflate", (string)null, (long?)170)));
    }

    [Test]
    public void A_zip_behind_a_prefix_has_the_same_offsets_when_it_is_streamed([Values] bool seeks)
    {
        byte[] zip = Corpus.Read("zip/launcher.zip");
        using var source = new PeekStream(Sources.Of(zip, seeks ? Way.Seekable : Way.Forward));
        using ContainerReader reader = new ZipFormat().Open(source, Contexts.Create());
        List<long?> offsets = [];
        while (reader.Next() is { } entry)
            offsets.Add(entry.Offset);

        Assert.That(source.CanSeek, Is.EqualTo(seeks));
        Assert.That(offsets, Is.EqualTo(new long?[] { null, 50, 132, 194, 280, 2712, 2775 }));
    }
}
