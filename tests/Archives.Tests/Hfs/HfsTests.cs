using System.Buffers.Binary;
using System.Text;
using Archives.Formats.FileSystems.Apple.Hfs;
using Archives.Tests.Volumes;

namespace Archives.Tests.Hfs;

public sealed class HfsTests
{
    private const int NodeSize = 1024;
    private const int Next = 0, Kind = 8;

    private static readonly Item[] Many = [.. Enumerable.Range(100, 200).Select(number => Item.Text($"folder/file-{number}", $"folder/file-{number}"))];

    [Test]
    public void Fragmented_forks_and_trees_follow_their_overflow_extents([Values(512, 1024, 8192)] int nodeSize)
    {
        var volume = Mounted.Of(new HfsBuilder { IsFragmented = true, NodeSize = nodeSize }.Build([.. SampleVolumes.Tree, .. Many]));

        Assert.That(volume.Contents, Is.EqualTo(SampleVolumes.TreeContents.Concat(Many.ToDictionary(item => item.Path, item => item.Data)).ToDictionary()));
        Assert.That(volume.Problems, Is.Empty);
    }

    [Test]
    public void A_wrapper_leads_to_the_volume()
    {
        byte[] bytes = HfsBuilder.Wrap(new HfsBuilder { IsHfsx = true }.Build(SampleVolumes.Tree));

        Assert.That(HfsFileSystem.Matches(bytes), Is.True);
        Assert.That(Mounted.Of(bytes).Contents, Is.EqualTo(SampleVolumes.TreeContents));
    }

    [Test]
    public void Text_and_short_input_do_not_match([Values(0, 1030, 4096)] int length) =>
        Assert.That(HfsFileSystem.Matches(Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat("BDH+H+H+", 512))).AsSpan(0, length)), Is.False);

    [TestCase(1024, "signature")]
    [TestCase(1024 + 43, "block size")]
    [TestCase(1024 + 288, "no catalog")]
    public void The_alternate_header_stands_in(int offset, string cause)
    {
        byte[] bytes = new HfsBuilder().Build(SampleVolumes.Tree);
        bytes[offset] = 0x77;

        var volume = Mounted.Of(bytes);

        Assert.That(volume.Contents, Is.EqualTo(SampleVolumes.TreeContents));
        Assert.That(volume.Problems, Is.EqualTo(new[] { "header-mismatch" }));
        Assert.That(volume.Message, Does.Contain(cause));
    }

    [Test]
    public void A_volume_without_any_header_throws() =>
        Assert.That(Assert.Throws<ArchiveException>(() => Mounted.Of(new byte[8192])).Problem.Code, Is.EqualTo(ProblemCode.Corrupt));

    [Test]
    public void The_journal_is_left_out_only_where_there_is_one([Values] bool journaled)
    {
        var volume = Mounted.Of(new HfsBuilder { IsJournaled = journaled }.Build(Item.Text(".journal", "1"), Item.Text(".journal_info_block", "2"), Item.Text("d/.journal", "3")));

        Assert.That(volume.Texts.Values, Is.EquivalentTo(journaled ? new[] { "3" } : ["1", "2", "3"]));
        Assert.That(volume.Problems, Is.Empty);
    }

    [Test]
    public void A_linked_folder_has_its_files_under_each_name() =>
        Assert.That(Mounted.Of(new HfsBuilder().Build(Item.Text("one/file", "x"), Item.HardLink("in/two", "one"))).Texts,
            Is.EquivalentTo(new Dictionary<string, string> { ["one/file"] = "x", ["in/two/file"] = "x" }));

    [Test]
    public void A_hard_link_to_nothing_is_corrupt_and_its_file_still_arrives()
    {
        byte[] bytes = new HfsBuilder().Build(Item.Text("a", "x"), Item.HardLink("b", "a"));
        bytes.AsSpan().Replace((byte)'N', (byte)'M');

        var volume = Mounted.Of(bytes);

        Assert.That(volume.Texts, Is.EquivalentTo(new Dictionary<string, string> { ["a"] = "", ["b"] = "", ["[unlisted] iMode20"] = "x" }));
        Assert.That(volume.Problems, Is.EqualTo(new[] { "corrupt", "corrupt" }));
    }

    [Test]
    public void A_bad_root_node_loses_nothing()
    {
        (byte[] bytes, int catalog) = BuildMany();
        bytes[catalog + (RootOf(bytes, catalog) * NodeSize) + Kind] = 9;

        AssertFiles(Mounted.Of(bytes), lost: 0, "corrupt");
    }

    [TestCase(14 + 18, 2, "node size")]
    [TestCase(14 + 2, 4, "leads to node")]
    public void A_bad_header_node_loses_nothing(int offset, int length, string cause)
    {
        (byte[] bytes, int catalog) = BuildMany();
        bytes.AsSpan(catalog + offset, length).Fill(0x77);

        var volume = Mounted.Of(bytes);

        AssertFiles(volume, lost: 0, "corrupt");
        Assert.That(volume.Message, Does.Contain(cause));
    }

    [Test]
    public void A_catalog_that_is_all_lost_throws_its_cause()
    {
        (byte[] bytes, int catalog) = BuildMany();

        var failure = Assert.Throws<ArchiveException>(() => Mounted.Of(new WatchedDisk(bytes, catalog, bytes.Length)));

        Assert.That(failure.Problem.Code, Is.EqualTo(ProblemCode.ChecksumMismatch));
    }

    [Test]
    public void A_leaf_that_hides_a_record_is_noticed()
    {
        (byte[] bytes, int catalog) = BuildMany();
        bytes[catalog + (10 * NodeSize) + 11]--;

        AssertFiles(Mounted.Of(bytes), lost: 1, "header-mismatch");
    }

    [Test]
    public void An_index_node_that_leads_to_itself_is_corrupt()
    {
        (byte[] bytes, int catalog) = BuildMany();
        int root = RootOf(bytes, catalog);
        Span<byte> node = bytes.AsSpan(catalog + (root * NodeSize), NodeSize);
        BinaryPrimitives.WriteInt32BigEndian(node[(BinaryPrimitives.ReadUInt16BigEndian(node[^4..]) - 4)..], root);

        AssertFiles(Mounted.Of(bytes), lost: 0, "corrupt");
    }

    [Test]
    public void A_chain_of_leaves_that_loops_is_corrupt([Values(1, 3, 5, 1 << 30)] int successor)
    {
        (byte[] bytes, int catalog) = BuildMany();
        BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(catalog + (5 * NodeSize) + Next), successor);

        AssertFiles(Mounted.Of(bytes), lost: 0, "corrupt");
    }

    [Test]
    public void Unreadable_leaves_cost_their_files_and_are_reported_once()
    {
        (byte[] bytes, int catalog) = BuildMany();

        AssertFiles(Mounted.Of(new WatchedDisk(bytes, catalog + (10 * NodeSize), 4 * NodeSize)), lost: 12, "checksum-mismatch");
    }

    [Test]
    public void A_folder_whose_record_is_lost_takes_its_name_from_its_thread()
    {
        (byte[] bytes, int catalog) = BuildMany();
        int record = bytes.AsSpan().IndexOf((byte[])[0, 0, 0, 2, 0, 6, .. Encoding.BigEndianUnicode.GetBytes("folder"), 0, 1]);
        bytes[record + 19] = 9;

        Assert.That(record, Is.GreaterThan(catalog));
        AssertFiles(Mounted.Of(bytes), lost: 0, "corrupt");
    }

    [Test]
    public void Missing_free_space_is_a_warning() => AssertFiles(Mounted.Of(BuildMany().Bytes[..^1024]), lost: 0, "header-mismatch");

    [Test]
    public void A_catalog_that_is_cut_short_gives_what_is_there()
    {
        (byte[] bytes, int catalog) = BuildMany();

        var volume = Mounted.Of(bytes[..(catalog + (20 * NodeSize))]);

        Assert.That(volume.Texts, Has.Count.InRange(45, 60).And.All.Matches<KeyValuePair<string, string>>(file => file.Key == file.Value));
        Assert.That(volume.Problems.Distinct(), Is.EqualTo(new[] { "truncated" }));
    }

    private static (byte[] Bytes, int Catalog) BuildMany()
    {
        var builder = new HfsBuilder { NodeSize = NodeSize };
        return (builder.Build(Many), builder.CatalogOffset);
    }

    private static int RootOf(byte[] bytes, int catalog) => BinaryPrimitives.ReadInt32BigEndian(bytes.AsSpan(catalog + 16));

    private static void AssertFiles(Mounted volume, int lost, string problem)
    {
        Assert.That(volume.Texts, Has.Count.EqualTo(Many.Length - lost).And.All.Matches<KeyValuePair<string, string>>(file => file.Key == file.Value));
        Assert.That(volume.Problems, Is.EqualTo(new[] { problem }));
    }
}
