using Archives.Tests.Fat;
using static Archives.Tests.Fat.VolumeImage;
using static Archives.Tests.Udf.UdfBuilder;

namespace Archives.Tests.Udf;

public sealed class UdfTests
{
    private const int Block = 2048;

    private static readonly byte[] Large = Data.Noise(4096, 1);
    private static readonly string[] Names = ["a.txt", "empty", "Größe und 名前.txt", "dir/b.txt", "dir/words.txt"];

    [TestCase("alone.iso.zst", "udf")]
    [TestCase("bridge.iso.zst", "iso9660")]
    public void Each_file_comes_once_under_its_UDF_name(string name, string format)
    {
        var walked = Walked.Of(Load($"udf/{name}"));

        Assert.That(walked.Format, Is.EqualTo(format));
        Assert.That(Listed(walked), Is.EquivalentTo(Names.Append("dir")));
        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void ISO_9660_gives_the_file_whose_entry_is_damaged()
    {
        byte[] disc = Load("udf/bridge.iso.zst");
        int entry = Enumerable.Range(257, 20).Single(block => BitConverter.ToInt64(disc, (block * Block) + 56) == 6000);

        var walked = Walked.Of(Pack.Flip(disc, (entry * Block) + 100));

        Assert.That(walked.Files["DIR/WORDS.TXT"], Is.EqualTo(Words));
        Assert.That(walked.Files.Keys, Has.Count.EqualTo(5).And.Contain("dir/b.txt"));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
    }

    [Test]
    public void ISO_9660_stands_in_for_a_tree_that_is_lost([Values(257, 259)] int block)
    {
        var walked = Walked.Of(Load("udf/bridge.iso.zst").Put(block * Block, new byte[Block]));

        Assert.That(walked.Files["DIR/WORDS.TXT"], Is.EqualTo(Words));
        Assert.That(walked.Files, Has.Count.EqualTo(5));
        Assert.That(walked.Problems.Single().Message, Does.StartWith("Only the ISO 9660 tree"));
    }

    [Test]
    public void Every_kind_of_partition_is_read([Values] Mapping mapping, [Values(512, 1024, 2048, 4096)] int blockSize)
    {
        var walked = Walked.Of(Sample(mapping, blockSize));

        Assert.That(walked.Files["pieces"], Is.EqualTo((byte[])[.. Large, .. new byte[8192], .. Pack.B]));
        Assert.That(walked.Files["dir/名前 19"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files, Has.Count.EqualTo(21));
        Assert.That(walked.Extras["[stream note] pieces"], Is.EqualTo(Pack.A));
        Assert.That(walked.Entry("link").LinkTarget, Is.EqualTo("/../etc"));
        Assert.That(walked.Entry("pieces").Modified, Is.EqualTo(Pack.Time));
        Assert.That((int)walked.Entry("pieces").Mode, Is.EqualTo(Convert.ToInt32("750", 8)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase(256, new ProblemCode[0])]
    [TestCase(MainSequence + 2, new[] { ProblemCode.HeaderMismatch })]
    [TestCase(PartitionStart + MetadataFile, new[] { ProblemCode.HeaderMismatch })]
    public void A_copy_stands_in_for_a_damaged_descriptor(int block, ProblemCode[] codes)
    {
        var walked = Walked.Of(Pack.Flip(Sample(Mapping.Metadata, Block), (block * Block) + 20));

        Assert.That(walked.Files["dir/名前 19"], Is.EqualTo(Pack.A));
        Assert.That(walked.Codes, Is.EqualTo(codes));
    }

    [Test]
    public void A_damaged_name_costs_no_other_and_its_data_is_among_the_gaps()
    {
        var volume = new UdfBuilder();
        byte[] disc = volume.Build(("first", volume.Entry(volume.Store(Large), 4096)), ("last", volume.File(Pack.B)));

        var walked = Walked.Of(Pack.Flip(disc, disc.Find(Text("first")) - 38));

        Assert.That(walked.Files["last"], Is.EqualTo(Pack.B));
        Assert.That(walked.Extras.Values.Count(extra => extra.AsSpan().IndexOf(Large) >= 0), Is.EqualTo(1));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void Loops_among_extents_and_folders_end()
    {
        var volume = new UdfBuilder();
        int folder = volume.Folder([("itself", 2)]);
        byte[] endless = volume.Continuation(self => [.. volume.Store(Large), .. self]);

        var walked = Walked.Of(volume.Build(("dir", folder), ("file", volume.Entry(endless, 1L << 50))));

        Assert.That(walked.Files["file"], Is.EqualTo(Large));
        Assert.That(walked.Transcript, Does.Contain("comes back").And.Contain("contains itself"));
    }

    [TestCase("*UDF FreeEASpace", false)]
    [TestCase("*Some program", true)]
    public void Attributes_of_programs_are_extras(string owner, bool isExtra)
    {
        var volume = new UdfBuilder();
        byte[] area = new byte[100].Put(24, 2048).Put(32, 76).Put(41, System.Text.Encoding.ASCII.GetBytes(owner));

        var walked = Walked.Of(volume.Build(("file", volume.Entry(Pack.A, Pack.A.Length, Embedded, attributes: area))));

        Assert.That(walked.Files["file"], Is.EqualTo(Pack.A));
        Assert.That(walked.Extras.GetValueOrDefault("[attributes] file"), Is.EqualTo(isExtra ? area : null));
    }

    [Test]
    public void Transformed_data_is_not_taken_for_the_content()
    {
        var volume = new UdfBuilder();

        var walked = Walked.Of(volume.Build(("file", volume.Entry(volume.Store(Large), 4096, Long | 0x800))));

        Assert.That(walked.Files["file"], Is.Empty);
        Assert.That(walked.Codes, Does.Contain(ProblemCode.Unsupported));
    }

    [Test]
    public void Mutants_give_only_problems([Values] Mapping mapping) => AssertMutantsAreHarmless(Sample(mapping, 512));

    private static byte[] Sample(Mapping mapping, int blockSize)
    {
        var volume = new UdfBuilder(mapping, blockSize);
        byte[] rest = volume.Continuation(_ => [.. Extent(8192, 0, kind: 2), .. volume.Store(Pack.B)]);
        int shared = volume.File(Pack.A);
        int streams = volume.Folder([("note", volume.File(Pack.A))], StreamFolderType);
        return volume.Build(
            ("pieces", volume.Entry([.. volume.Store(Large), .. rest], 4096 + 8192 + Pack.B.Length, streams: streams)),
            ("dir", volume.Folder([.. Enumerable.Range(0, 20).Select(number => ($"名前 {number}", shared))])),
            ("link", volume.File([2, 0, 0, 0, 3, 0, 0, 0, 5, 4, 0, 0, .. Text("etc")], SymlinkType)),
            ("deleted", shared));
    }

    private static IEnumerable<string> Listed(Walked walked) =>
        walked.Entries.Where(visited => visited.Entry.Kind != EntryKind.Extra).Select(visited => visited.Path);
}
