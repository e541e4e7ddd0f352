using System.Text;
using Archives.Tests.Apfs;
using Archives.Tests.Decmpfs;
using Archives.Tests.Hfs;

namespace Archives.Tests.Volumes;

/// <summary>The volumes of the corpus that no tool here can write.</summary>
internal static class SampleVolumes
{
    public static readonly int[] DecmpfsTypes = [1, 3, 4, 7, 8, 9, 10, 11, 12];

    public static Item[] Tree =>
    [
        Item.Text("a.txt", "token = alpha-0001\n").With("com.example.note", "token = attribute-0003\n"u8.ToArray()).With(Item.ResourceFork, "token = resource-0004\n"u8.ToArray()),
        Item.Text("dir/b.txt", "token = bravo-0002\n").With("com.example.large", DecmpfsWriter.Lines(4700)),
        new("dir/long.txt", Numbers(5000)),
        Item.Text("dir/sub/cafe\u0301 a:b.txt", "token = charlie-0005\n"),
        new("empty"),
        Item.HardLink("hard", "a.txt"),
        Item.Symlink("soft", "dir/b.txt"),
        new("pipe") { Mode = Item.PipeMode },
    ];

    /// <summary>The files and extras of <see cref="Tree"/>.</summary>
    public static Dictionary<string, byte[]> TreeContents => new()
    {
        ["a.txt"] = Tree[0].Data,
        ["hard"] = Tree[0].Data,
        ["[xattr com.example.note] a.txt"] = "token = attribute-0003\n"u8.ToArray(),
        ["[resource-fork] a.txt"] = "token = resource-0004\n"u8.ToArray(),
        ["dir/b.txt"] = Tree[1].Data,
        ["[xattr com.example.large] dir/b.txt"] = DecmpfsWriter.Lines(4700),
        ["dir/long.txt"] = Numbers(5000),
        ["dir/sub/cafe\u0301 a:b.txt"] = Tree[3].Data,
        ["empty"] = [],
    };

    private static Item[] Compressed =>
    [
        .. DecmpfsTypes.Select(type => DecmpfsWriter.Compress($"type-{type}", type, DecmpfsWriter.Lines(type is 4 or 8 or 12 ? 70_000 : 300))),
        DecmpfsWriter.Compress("large-attribute", 9, DecmpfsWriter.Lines(3100)),
    ];

    /// <summary>Text in which no two places are alike.</summary>
    public static byte[] Numbers(int size) => Encoding.ASCII.GetBytes(string.Join('\n', Enumerable.Range(0, size)))[..size];

    public static Dictionary<string, byte[]> ForHfs() => new()
    {
        ["overflow-extents.hfs"] = new HfsBuilder { IsFragmented = true }.Build(Tree),
        ["wrapped-hfsx.hfs"] = HfsBuilder.Wrap(new HfsBuilder { IsHfsx = true, NodeSize = 4096 }.Build(Tree[0])),
        ["folder-links-and-journal.hfs"] = new HfsBuilder { IsJournaled = true }.Build(Tree[1], Item.HardLink("again", "dir"), Item.Text(".journal", "log"), Tree[0] with { IsUnlinked = true }),
        ["decmpfs.hfs"] = new HfsBuilder().Build(Compressed),
    };

    public static Dictionary<string, byte[]> ForApfs() => new()
    {
        ["deep-trees.apfs"] = new ApfsBuilder { RecordsPerNode = 5 }.Build([.. Tree, new("clone") { CloneOf = "dir/long.txt" }, new("sparse", [.. new byte[8192], .. "end\n"u8])]),
        ["sealed.apfs"] = new ApfsBuilder { IsSealed = true, RecordsPerNode = 8 }.Build(Tree[0], Tree[3]),
        ["volumes-and-checkpoints.apfs"] = new ApfsBuilder { HasPlainNames = true }.Volume("Old", []).Checkpoint()
            .Volume("First", [Tree[3]]).Volume("Second", [Tree[3] with { IsUnlinked = true }]).Volume("Locked", [], encrypted: true).Build(),
        ["scattered-checkpoints.apfs"] = new ApfsBuilder { HasScatteredCheckpoints = true }.Volume("Old", []).Checkpoint()
            .Build(Tree[3]),
        ["decmpfs.apfs"] = new ApfsBuilder().Build([.. Compressed, DecmpfsWriter.Inline("lzbitmap", 13, 100, "ZBM\t"u8.ToArray())]),
    };
}

[Explicit("The corpus recipes run this to write their volumes to the folder in ARCHIVES_CORPUS_OUT.")]
public sealed class CorpusWriter
{
    [Test]
    public void Hfs() => Write(SampleVolumes.ForHfs());

    [Test]
    public void Apfs() => Write(SampleVolumes.ForApfs());

    private static void Write(Dictionary<string, byte[]> volumes)
    {
        string folder = Environment.GetEnvironmentVariable("ARCHIVES_CORPUS_OUT");
        Assert.That(folder, Does.Exist);
        foreach ((string name, byte[] volume) in volumes)
            File.WriteAllBytes(Path.Combine(folder, name), volume);
    }
}
