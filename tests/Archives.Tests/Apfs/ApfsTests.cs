using System.Text;
using Archives.Formats.FileSystems;
using Archives.Formats.FileSystems.Apple.Apfs;
using Archives.Formats.Shared;
using Archives.Tests.Volumes;

namespace Archives.Tests.Apfs;

public sealed class ApfsTests
{
    private const int Block = ApfsBuilder.BlockSize;

    private static readonly Item[] Many = [.. Enumerable.Range(100, 40).Select(number => Item.Text($"folder/file-{number}", $"folder/file-{number}"))];

    [Test]
    public void Deep_trees_are_read([Values] bool isSealed, [Values] bool plainNames)
    {
        var volume = Mounted.Of(new ApfsBuilder { RecordsPerNode = 3, IsSealed = isSealed, HasPlainNames = plainNames }.Build(SampleVolumes.Tree));

        Assert.That(volume.Contents, Is.EqualTo(SampleVolumes.TreeContents));
        Assert.That(volume.Problems, Is.Empty);
    }

    [Test]
    public void Short_input_and_other_block_sizes_do_not_match()
    {
        byte[] bytes = new ApfsBuilder().Build();

        Assert.That((ApfsFileSystem.Matches(bytes), ApfsFileSystem.Matches([]), ApfsFileSystem.Matches(bytes.AsSpan(0, 39))), Is.EqualTo((true, false, false)));
        bytes[36] = 1;
        Assert.That(ApfsFileSystem.Matches(bytes), Is.False);
    }

    [Test]
    public void The_newest_checkpoint_counts([Values] bool scattered)
    {
        var volume = Mounted.Of(History(new() { HasScatteredCheckpoints = scattered }));

        Assert.That(volume.Texts["version"], Is.EqualTo("3"));
        Assert.That(volume.Problems, Is.Empty);
    }

    [Test]
    public void A_damaged_checkpoint_gives_way_to_the_one_before()
    {
        byte[] bytes = History(new());
        bytes[(ApfsBuilder.CheckpointBlockOf(3) * Block) + 2000] ^= 1;

        var volume = Mounted.Of(bytes);

        Assert.That(volume.Texts["version"], Is.EqualTo("2"));
        Assert.That(volume.Problems, Is.EqualTo(new[] { "checksum-mismatch" }));
    }

    [Test]
    public void A_container_cut_inside_its_last_transaction_gives_the_one_before()
    {
        var builder = new ApfsBuilder();

        var volume = Mounted.Of(History(builder)[..(builder.ObjectMapBlock * Block)]);

        Assert.That(volume.Texts["version"], Is.EqualTo("2"));
        Assert.That(volume.Problems, Is.EqualTo(new[] { "truncated" }));
    }

    [Test]
    public void A_damaged_block_0_is_a_warning()
    {
        byte[] bytes = History(new());
        bytes[2000] ^= 1;

        var volume = Mounted.Of(bytes);

        Assert.That(volume.Texts["version"], Is.EqualTo("3"));
        Assert.That(volume.Problems, Is.EqualTo(new[] { "header-mismatch" }));
    }

    [Test]
    public void An_encrypted_volume_does_not_cost_the_others()
    {
        var container = Mounted.Of(new ApfsBuilder().Volume("One", [Item.Text("a", "1")]).Volume("Locked", [Item.Text("b", "2")], encrypted: true).Volume("Three", [Item.Text("c", "3")]).Build());

        Assert.That(container.VolumeNames, Is.EqualTo(new[] { "One", "Locked", "Three" }));
        Assert.That(container.Texts, Is.EquivalentTo(new Dictionary<string, string> { ["a"] = "1", ["c"] = "3" }));
        Assert.That(container.Problems, Is.EqualTo(new[] { "encrypted" }));
    }

    [Test]
    public void A_clone_has_the_content_of_its_original() =>
        Assert.That(Mounted.Of(new ApfsBuilder().Build(Item.Text("a", "x"), new("b") { CloneOf = "a" })).Texts, Is.EquivalentTo(new Dictionary<string, string> { ["a"] = "x", ["b"] = "x" }));

    [Test]
    public void A_sparse_file_opens_with_and_without_its_holes()
    {
        byte[] stored = SampleVolumes.Numbers(Block), data = [.. new byte[2 * Block], .. stored, .. new byte[100]];
        var disk = new MemorySource(new ApfsBuilder().Build(new Item("sparse", data)));
        FormatContext context = Contexts.Create();

        (EntryInfo entry, StoredContent content) = new ApfsFileSystem().Open(disk, context)[0].Mount(new(context)).Entries().Single();

        Assert.That((entry.Size, entry.Holes), Is.EqualTo((data.Length, (2 * Block) + 100)));
        Assert.That(new ByteSourceStream(content.Open(disk, context)).ReadAll(), Is.EqualTo(data));
        Assert.That(new ByteSourceStream(content.OpenWithoutHoles(disk)).ReadAll(), Is.EqualTo(stored));
    }

    [Test]
    public void A_node_with_a_wrong_checksum_or_hash_is_reported_and_still_read([Values] bool isSealed)
    {
        byte[] bytes = new ApfsBuilder { RecordsPerNode = 8, IsSealed = isSealed }.Build(Many);
        bytes[NodeWithName(bytes, "file-120") + 2000] ^= 1;

        AssertAllFiles(Mounted.Of(bytes), "checksum-mismatch");
    }

    [Test]
    public void Files_whose_names_are_lost_take_them_from_their_inodes()
    {
        byte[] bytes = new ApfsBuilder { RecordsPerNode = 8 }.Build(Many);
        bytes.AsSpan(NodeWithName(bytes, "file-120"), Block).Clear();

        AssertAllFiles(Mounted.Of(bytes), "corrupt");
    }

    [Test]
    public void A_lost_extent_is_not_taken_for_a_hole()
    {
        byte[] data = SampleVolumes.Numbers(12 * Block), bytes = new ApfsBuilder { RecordsPerNode = 4 }.Build(new Item("file", data));
        int node = bytes.AsSpan().IndexOf((byte[])Fields.Little(16).U64(0, 20 | (8L << 60)).U64(8, 6 * Block)) / Block * Block;
        bytes.AsSpan(node, Block).Clear();

        var volume = Mounted.Of(bytes);

        Assert.That(volume.Contents["file"], Is.EqualTo(data[..(5 * Block)]));
        Assert.That(volume.Problems, Is.EquivalentTo(new[] { "corrupt", "corrupt file" }));
    }

    [Test]
    public void A_tree_that_leads_to_its_own_root_is_corrupt_and_loses_nothing()
    {
        byte[] bytes = new ApfsBuilder().Build(Many);
        int start = Enumerable.Range(0, bytes.Length / Block).Select(block => block * Block).Single(offset => bytes[offset + 24] == 2 && bytes[offset + 28] == 0x0E);
        Span<byte> root = bytes.AsSpan(start, Block);
        root[8..16].CopyTo(root[^48..]);
        ApfsBuilder.Stamp(root);

        var volume = Mounted.Of(bytes);

        AssertAllFiles(volume, "corrupt");
        Assert.That(volume.Message, Does.Contain("in the tree already"));
    }

    private static byte[] History(ApfsBuilder builder) =>
        builder.Volume("v", [Item.Text("version", "1")]).Checkpoint().Volume("v", [Item.Text("version", "2")]).Checkpoint().Volume("v", [Item.Text("version", "3")]).Build();

    /// <summary>The leaf with the folder's record of a name, which follows the builder's stand-in for a hash.</summary>
    private static int NodeWithName(byte[] bytes, string name) => bytes.AsSpan().IndexOf((byte[])[0xAA, .. Encoding.UTF8.GetBytes(name)]) / Block * Block;

    private static void AssertAllFiles(Mounted volume, string problem)
    {
        Assert.That(volume.Texts, Is.EquivalentTo(Many.ToDictionary(item => item.Path, item => item.Path)));
        Assert.That(volume.Problems, Is.EqualTo(new[] { problem }));
    }
}
