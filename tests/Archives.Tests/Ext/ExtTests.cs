using static Archives.Tests.Disks.RawVolumes;

namespace Archives.Tests.Ext;

public sealed class ExtTests
{
    private const int Block = 1024;
    private const int Superblock = 1024;
    private const int MapAt = 0x28;
    private const int ScatteredSize = (18 * Block) + 8;
    private const int SparseSize = (300 * Block) + 9;

    [Test]
    public void Files_and_links_have_their_content(
        [Values("ext2-revision-0", "ext4-bigalloc-inline", "ext4-trees")] string name)
    {
        var walked = Walked.Of(Unpack($"ext/{name}"));

        Assert.That(walked.Format, Is.EqualTo("ext"));
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files["dir/hard"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Pack.B));
        Assert.That(Entry(walked, "soft").LinkTarget, Is.EqualTo("dir/b.txt"));
        Assert.That(
            Entry(walked, "long").LinkTarget, Is.EqualTo(string.Concat(Enumerable.Repeat("far/", 20)) + "away"));
        Assert.That(Entry(walked, "fifo").Kind, Is.EqualTo(EntryKind.Special));
    }

    [Test]
    public void Indirect_blocks_lead_past_holes() => Assert.That(
        Walked.Of(Unpack("ext/ext2-revision-0")).Files["sparse"].SequenceEqual(Pieces(SparseSize, 0, 20, 300)));

    [Test]
    public void Trees_of_extents_and_names_are_read()
    {
        var walked = Walked.Of(Unpack("ext/ext4-trees"));

        Assert.That(walked.Files["scattered"], Is.EqualTo(Pieces(ScatteredSize, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18)));
        Assert.That(walked.Files["empty"], Is.EqualTo(new byte[4096]));
        foreach (int number in Enumerable.Range(10, 40))
            Assert.That(walked.Files[$"many/{number:d80}"], Is.EqualTo(Text($"file {number}\n")));
        Assert.That(walked.Extras["[xattr user.note] a.txt"], Is.EqualTo(Text("in-the-inode")));
        Assert.That(walked.Extras["[xattr trusted.long] dir"], Is.EqualTo(Text($"{3:d300}")));
        Assert.That(Entry(walked, "a.txt").Modified?.Year, Is.EqualTo(2050));
    }

    [Test]
    public void Inline_data_goes_on_in_an_attribute()
    {
        var walked = Walked.Of(Unpack("ext/ext4-bigalloc-inline"));

        Assert.That(walked.Files["dir/in-the-map"], Is.EqualTo(Text($"{1:d59}")));
        Assert.That(walked.Files["dir/in-an-attribute"], Is.EqualTo(Text($"{2:d100}")));
        Assert.That(walked.Extras.Keys, Is.EqualTo(new[] { "[xattr user.large] a.txt" }));
        Assert.That(walked.Extras.Values.Single(), Has.Length.EqualTo(4096).And.None.Zero);
    }

    [Test]
    public void A_journal_with_changes_is_reported_and_delivered()
    {
        byte[] volume = Unpack("ext/ext3-needs-recovery");

        var walked = Walked.Of(volume);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
        Find(walked.Extras["[journal] ."], walked.Files["dir/words.txt"].AsSpan(0, Block));

        volume.AsSpan(Find(volume, [0xC0, 0x3B, 0x39, 0x98]) + 0x1C, 4).Clear();
        Assert.That(Walked.Of(volume).Problems, Is.Empty);
    }

    [Test]
    public void An_encrypted_file_yields_no_bytes()
    {
        var walked = Walked.Of(Unpack("ext/ext4-fscrypt"));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Encrypted }));
        Assert.That(walked.Problems[0].Path.Name, Is.EqualTo("private/a2V5"));
        Assert.That(walked.Files.GetValueOrDefault("private/a2V5", []), Is.Empty);
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
    }

    [TestCase(0x1u, "compression")]
    [TestCase(0x800000u, "0x800000")]
    public void An_unknown_feature_is_named(uint feature, string name)
    {
        byte[] volume = Unpack("ext/ext2-revision-0");
        BitConverter.TryWriteBytes(volume.AsSpan(Superblock + 0x60), feature);

        var walked = Walked.Of(volume);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Does.Contain(name));
    }

    [TestCase("superblock")]
    [TestCase("descriptor")]
    [TestCase("inode bitmap")]
    [TestCase("block of folder")]
    [TestCase("attributes")]
    public void A_wrong_checksum_that_costs_nothing_is_reported(string thing)
    {
        byte[] volume = Unpack("ext/ext4-trees");
        int place = thing switch
        {
            "superblock" => Superblock + 0x88,
            "descriptor" => (2 * Block) + 0x0C,
            "inode bitmap" => BitConverter.ToInt32(volume, (2 * Block) + 4) * Block,
            "block of folder" => Find(volume, "words.txt"u8),
            _ => Find(volume, Text($"{3:d300}")),
        };

        var walked = Walked.Of(Pack.Flip(volume, place));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Problems[0].Message, Does.Contain(thing));
        Assert.That(Data.Digests(walked.Files.Values), Is.EquivalentTo(Data.Digests(Walked.Of(volume).Files.Values)));
    }

    [Test]
    public void The_short_checksum_of_a_descriptor_is_verified() => Assert.That(
        Walked.Of(Pack.Flip(Unpack("ext/ext3-needs-recovery"), (2 * Block) + 0x0C)).Codes,
        Does.Contain(ProblemCode.ChecksumMismatch));

    [Test]
    public void A_bad_inode_costs_its_file()
    {
        byte[] volume = Unpack("ext/ext4-trees");

        var walked = Walked.Of(Pack.Flip(volume, InodeOfSize(volume, ScatteredSize) + 8));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(Walked.Of(volume).Files.Keys.Except(walked.Files.Keys), Is.EqualTo(new[] { "scattered" }));
    }

    [Test]
    public void The_data_under_a_bad_extent_block_is_no_hole()
    {
        byte[] volume = Unpack("ext/ext4-trees");
        int leaf = BitConverter.ToInt32(volume, InodeOfSize(volume, ScatteredSize) + MapAt + 16) * Block;

        var walked = Walked.Of(Pack.Flip(volume, leaf + 20));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch, ProblemCode.Corrupt }));
        Assert.That(walked.Files["scattered"], Is.Empty);
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void An_indirect_block_that_leads_to_itself_ends_its_file()
    {
        byte[] volume = Unpack("ext/ext2-revision-0");
        int doubly = BitConverter.ToInt32(volume, InodeOfSize(volume, SparseSize) + MapAt + (13 * 4));
        BitConverter.TryWriteBytes(volume.AsSpan(doubly * Block), doubly);

        var walked = Walked.Of(volume);

        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Corrupt));
        Assert.That(walked.Files["sparse"], Is.EqualTo(Pieces(Block, 0)));
    }

    [Test]
    public void A_folder_that_holds_the_root_is_followed_once()
    {
        byte[] volume = Unpack("ext/ext2-revision-0");
        BitConverter.TryWriteBytes(volume.AsSpan(Find(volume, "hard"u8) - 8), 2);

        var walked = Walked.Of(volume);

        Assert.That(walked.Problems.Single().Message, Does.Contain("contains itself"));
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void The_files_of_a_lost_folder_are_unlisted()
    {
        byte[] volume = Unpack("ext/ext2-revision-0");
        volume.AsSpan(Find(volume, "words.txt"u8) / Block * Block, Block).Clear();

        var walked = Walked.Of(volume);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Extras.Values, Has.One.EqualTo(Pack.B));
    }

    [Test]
    public void Billions_of_groups_that_are_not_there_end_quickly()
    {
        const uint Groups = 1 << 26;
        byte[] volume = Unpack("ext/ext2-revision-0");
        BitConverter.TryWriteBytes(volume.AsSpan(Superblock), Groups * 32);
        BitConverter.TryWriteBytes(volume.AsSpan(Superblock + 0x04), Groups * 8);
        BitConverter.TryWriteBytes(volume.AsSpan(Superblock + 0x20), 8);

        var walked = Walked.Of(Thin(1L << 40, (0, volume)));

        Assert.That(walked.Summary.IsComplete, Is.False);
        Assert.That(walked.Codes, Does.Not.Contain(ProblemCode.LimitExceeded));
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
    }

    [Test]
    public void An_index_that_does_not_fit_is_a_limit() => Assert.That(
        Walked.Of(Unpack("ext/ext4-trees"), options: new() { MaxBuffer = 2000, MaxMetadata = 500 }).Codes,
        Does.Contain(ProblemCode.LimitExceeded));

    [Test]
    public void A_volume_is_found_in_a_carrier_but_its_backup_superblock_is_not()
    {
        byte[] volume = Unpack("ext/ext4-trees");

        var walked = Walked.Of([.. Data.Noise(5000), .. volume]);

        Assert.That(walked.Files.Single(file => file.Key.EndsWith("!dir/b.txt", StringComparison.Ordinal)).Value,
            Is.EqualTo(Pack.B));
        Assert.That(Walked.Of(volume[(2 * Block)..]).Problems, Is.Empty);
    }

    [Test]
    public void Mutations_give_problems(
        [Values("ext2-revision-0", "ext3-needs-recovery", "ext4-bigalloc-inline", "ext4-trees")] string name)
    {
        // Without its checksums, nothing keeps a mutation from the parsers.
        byte[] volume = Unpack($"ext/{name}");
        volume[Superblock + 0x64] &= 0xEF;
        volume[Superblock + 0x65] &= 0xFB;

        Assert.That(Mutate(volume, 40), Does.Contain(ProblemCode.Corrupt));
    }

    private static ArchiveEntry Entry(Walked walked, string path) =>
        walked.Entries.Single(visited => visited.Path == path).Entry;

    /// <summary>The inode of the file with mode 644 and this size.</summary>
    private static int InodeOfSize(byte[] volume, int size) => Enumerable.Range(0, volume.Length / 128)
        .Select(slot => slot * 128)
        .First(at => BitConverter.ToUInt16(volume, at) == 0x81A4 && BitConverter.ToInt32(volume, at + 4) == size);

    private static byte[] Pieces(int size, params int[] blocks)
    {
        byte[] content = new byte[size];
        foreach (int block in blocks)
            Text($"block {block}").CopyTo(content, block * Block);
        return content;
    }
}
