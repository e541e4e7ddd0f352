using static Archives.Tests.Squashfs.PackedTree;

namespace Archives.Tests.Erofs;

public sealed class ErofsTests
{
    private const int Superblock = 1024;
    private const int OptionalFeatures = Superblock + 0x08;
    private const int RootField = Superblock + 0x0E;
    private const int Features = Superblock + 0x50;

    private static readonly byte[] Lz4 = Corpus.Read("erofs/lz4.erofs");
    private static readonly byte[] Zstd = Corpus.Read("erofs/zstd-all-fragments.erofs");

    // Without a checksum, so that it can be changed.
    private static readonly byte[] Legacy =
        Patched(Corpus.Read("erofs/lz4-full-index-no-padding.erofs"), OptionalFeatures, 0);

    [TestCase("flat.erofs.zst"), TestCase("chunks.erofs.zst"), TestCase("lz4.erofs"), TestCase("lz4-dedupe.erofs")]
    [TestCase("lz4-full-index-no-padding.erofs"), TestCase("lzma-big-clusters-inline-tails.erofs")]
    [TestCase("deflate-fragments-interlaced.erofs"), TestCase("zstd-all-fragments.erofs")]
    public void Every_layout_and_codec_gives_the_tree(string name)
    {
        Walked walked = Walked.Of(Corpus.Read($"erofs/{name}"), options: new() { Threads = 3 });

        Assert.That(walked.Format, Does.EndWith("erofs"));
        AssertIsWhole(walked);
    }

    [Test]
    public void A_wrong_checksum_costs_no_file()
    {
        Walked walked = Walked.Of(Pack.Flip(Zstd, Superblock + 0x30));

        Assert.That(Lost(walked), Is.Empty);
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
    }

    [Test]
    public void A_damaged_cluster_costs_only_the_file_in_it()
    {
        int token = Lz4.AsSpan().IndexOf("a new start"u8) - 2;
        Walked walked = Walked.Of(Patched(Lz4, token, 0x0F, 0xFF, 0xFF));

        Assert.That(Lost(walked), Is.EqualTo(new[] { "shifted" }));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Problems[0].Path.Name, Is.EqualTo("shifted"));
    }

    [Test]
    public void A_cut_costs_the_files_behind_it()
    {
        Walked walked = Walked.Of(Legacy[..^3000]);

        Assert.That(Lost(walked), Is.Not.Empty.And.Not.Contains("a.txt"));
        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Truncated));
    }

    [Test]
    public void A_size_that_lies_costs_only_its_file()
    {
        Walked walked = Walked.Of(Patched(Legacy, InodeOf("shifted") + 8, BitConverter.GetBytes(long.MaxValue)));

        Assert.That(Lost(walked), Is.EqualTo(new[] { "shifted" }));
        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Corrupt));
    }

    [Test]
    public void A_folder_that_holds_itself_is_listed_once()
    {
        int entry = Legacy.AsSpan().IndexOf(BitConverter.GetBytes(InodeOf("shifted") / 32L));
        Walked walked = Walked.Of(Patched(Legacy, entry, Legacy.AsSpan(RootField, 2)));

        Assert.That(Lost(walked), Is.EqualTo(new[] { "shifted" }));
        Assert.That(walked.Problems.Single().Message, Does.Contain("contains itself"));
    }

    [TestCase(4, 0x01, "encoded extents")]
    [TestCase(6, 0x09, "compression 9")]
    public void A_file_that_cannot_be_decoded_gives_no_bytes(int field, byte value, string what)
    {
        Walked walked = Walked.Of(Patched(Legacy, InodeOf("shifted") + 64 + field, value));

        Assert.That(Lost(walked), Is.EqualTo(new[] { "shifted" }));
        Assert.That(walked.Files["shifted"], Is.Empty);
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Does.Contain(what));
    }

    [Test]
    public void Files_on_an_extra_device_are_named()
    {
        Walked walked = Walked.Of(Corpus.Read("erofs/extra-device.erofs"));

        Assert.That(walked.Problems.Select(problem => problem.Path.Name), Is.EquivalentTo(Lost(walked)));
        Assert.That(walked.Problems.Select(problem => problem.Message), Is.Not.Empty.And.All.Contains("extra device"));
    }

    [TestCase(0x80, "48-bit"), TestCase(0x100, "metabox"), TestCase(0x4000, "feature 4000")]
    public void An_unknown_feature_is_named(int feature, string what)
    {
        Walked walked = Walked.Of(Patched(Legacy, Features, BitConverter.GetBytes(feature)));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Does.Contain(what));
    }

    [Test]
    public void A_volume_is_found_in_firmware()
    {
        Walked walked = Walked.Of([.. Data.Noise(1001), .. Zstd]);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["[embedded] at 1001!dir/b.txt"], Is.EqualTo(Pack.B));
    }

    /// <summary>Finds an extended inode by its size.</summary>
    private static int InodeOf(string name) =>
        Legacy.AsSpan().IndexOf(BitConverter.GetBytes(Files[name].LongLength)) - 8;
}
