using System.Buffers.Binary;
using Archives.Formats.FileSystems.Xfs;
using Archives.Formats.Shared;
using static Archives.Tests.Disks.RawVolumes;

namespace Archives.Tests.Xfs;

public sealed class XfsTests
{
    private const int Block = 1024;
    private const int Sector = 512;

    private static ReadOnlySpan<byte> LogMagic => [0xFE, 0xED, 0xBA, 0xBE];

    [TestCase("v4", "leaf", 20)]
    [TestCase("v4", "block", 3)]
    [TestCase("v5", "tree", 340)]
    public void Files_links_and_attributes_have_their_content(string name, string folder, int count)
    {
        var walked = Walked.Of(Unpack($"xfs/{name}"));

        Dictionary<string, byte[]> files = walked.Files;
        Assert.That(walked.Format, Is.EqualTo("xfs"));
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(Enumerable.Range(1, count).All(number => files[$"{folder}/{number:d250}"].SequenceEqual(Pack.A)));
        Assert.That(files["dir/b.txt"], Is.EqualTo(Pack.B));
        Assert.That(files["reserved"], Is.EqualTo(new byte[Pack.B.Length]));
        Assert.That(files["behind-a-hole"], Is.EqualTo(new byte[2 * Block].Concat(Pack.B)));
        Assert.That(
            walked.Entries.Select(visited => visited.Entry.LinkTarget).OfType<string>(),
            Is.EquivalentTo(new[] { "dir/b.txt", string.Concat(Enumerable.Repeat("far/", 100)) + "away" }));
        Assert.That(walked.Extras["[xattr security.short] a.txt"], Is.EqualTo(Text("vvvvv")));
        Assert.That(walked.Extras["[xattr trusted.local-4] dir/b.txt"], Is.EqualTo(Text(new('v', 400))));
        Assert.That(walked.Extras["[xattr user.remote] dir/b.txt"], Is.EqualTo(Text(new('v', 3000))));
    }

    [TestCase("XFSB", 108, "superblock")]
    [TestCase("XAGI", 16, "inode header")]
    [TestCase("IAB3", 1000, "inode tree")]
    [TestCase("XDD3", 20, "block of folder")]
    [TestCase("XSLM", 1000, "target")]
    [TestCase("XARM", 100, "attribute")]
    [TestCase("BMA3", 1000, "extent block")]
    public void A_wrong_checksum_is_reported_and_costs_no_content_of_files(string magic, int offset, string thing)
    {
        byte[] volume = Unpack("xfs/v5");
        volume[Find(volume, Text(magic)) + offset] ^= 1;

        var walked = Walked.Of(volume);

        Assert.That(walked.Codes[0], Is.EqualTo(ProblemCode.ChecksumMismatch));
        Assert.That(walked.Problems[0].Message, Does.Contain(thing));
        Assert.That(walked.Entries.Count(visited => visited.Content.SequenceEqual(Pack.A)), Is.EqualTo(341));
    }

    [Test]
    public void A_bad_inode_costs_its_file()
    {
        byte[] volume = Unpack("xfs/v5");
        volume[InodeOfWords(volume) + 40] ^= 1;

        var walked = Walked.Of(volume);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Files.Keys, Does.Not.Contain("dir/words.txt").And.Contain("dir/b.txt"));
    }

    [Test]
    public void A_realtime_file_yields_no_bytes()
    {
        byte[] volume = Unpack("xfs/v4");
        volume[InodeOfWords(volume) + 91] |= 1;

        var walked = Walked.Of(volume);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Does.Contain("realtime"));
        Assert.That(walked.Files.GetValueOrDefault("dir/words.txt", []), Is.Empty);
    }

    [Test]
    public void A_tree_of_extents_that_leads_to_itself_ends()
    {
        byte[] volume = Unpack("xfs/v4");
        int inode = InodeOfWords(volume);
        int block = Find(volume, Pack.B) / Block;
        volume[inode + 5] = 3;
        Node(volume.AsSpan(inode + 100, 156), level: 16, keysAt: 4);
        "BMAP"u8.CopyTo(volume.AsSpan(block * Block));
        Node(volume.AsSpan((block * Block) + 4, Block - 4), level: 15, keysAt: 20);

        var walked = Walked.Of(volume);

        Assert.That(walked.Problems[0].Message, Does.Contain("used twice"));
        Assert.That(walked.Files["dir/words.txt"], Is.Empty);

        void Node(Span<byte> node, int level, int keysAt)
        {
            int capacity = (node.Length - keysAt) / 16;
            BinaryPrimitives.WriteInt32BigEndian(node, (level << 16) | capacity);
            for (int entry = 0; entry < capacity; entry++)
                BinaryPrimitives.WriteInt64BigEndian(node[(keysAt + (8 * (capacity + entry)))..], block);
        }
    }

    [Test]
    public void An_unknown_feature_is_named()
    {
        byte[] volume = Unpack("xfs/v5");
        volume[216] = 0x40;
        volume.AsSpan(224, 4).Clear();
        BitConverter.TryWriteBytes(volume.AsSpan(224), Crc32C.Update(0, volume.AsSpan(0, Sector)));

        Assert.That(Walked.Of(volume).Problems.Single().Message, Does.Contain("feature 0x40000000"));
    }

    [Test]
    public void A_log_that_ends_without_an_unmount_is_reported_and_delivered()
    {
        byte[] volume = Unpack("xfs/v4");
        volume[Find(volume, LogMagic) + Sector + 9] = 0;

        var walked = Walked.Of(volume);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Extras["[journal] ."].AsSpan().StartsWith(LogMagic));
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
    }

    [Test]
    public void The_last_record_is_found_anywhere_in_the_ring([Values(0, 7, 14, 15)] int place, [Values] bool isUnmount)
    {
        const int Count = 16;
        byte[] ring = new byte[Count * Sector];
        int data = (place + 1) % Count;
        for (int sector = 0; sector < Count; sector++)
            ring[(sector * Sector) + 3] = (byte)(sector <= data ? 5 : 4);
        ring[(place * Sector) + 7] = ring[(place * Sector) + 3];
        LogMagic.CopyTo(ring.AsSpan(place * Sector));
        ring[(place * Sector) + 43] = 1;
        ring[(data * Sector) + 9] = (byte)(isUnmount ? 0x20 : 0x02);

        Assert.That(new LogRing(new MemorySource(ring)).IsClean(), Is.EqualTo(isUnmount));
    }

    [Test]
    public void A_volume_is_found_in_a_carrier() =>
        Assert.That(Walked.Of([.. Data.Noise(5000), .. Unpack("xfs/v4")]).Files.Values, Has.One.EqualTo(Pack.B));

    [Test]
    public void Mutations_give_problems() =>
        Assert.That(Mutate(Unpack("xfs/v4"), 80), Does.Contain(ProblemCode.Corrupt));

    private static int InodeOfWords(byte[] volume) => Enumerable.Range(0, volume.Length / 256)
        .Select(slot => slot * 256)
        .First(at => volume[at] == 'I' && BinaryPrimitives.ReadInt64BigEndian(volume.AsSpan(at + 56)) == 6000);
}
