using System.Text;
using Archives.Formats.Disks;
using Archives.Formats.Disks.Lvm;
using Archives.Formats.Shared;
using static Archives.Tests.Disks.RawVolumes;

namespace Archives.Tests.Lvm;

public sealed class LvmTests
{
    private const string Bare = "lvm/bare-with-wrapped-text";
    private const string TwoPartitions = "lvm/linear-and-striped-on-two-partitions";
    private const int Area = 4096;
    private const int Sector = 512;

    [Test]
    public void A_bare_physical_volume_is_a_disk([Values(Way.Seekable, Way.Forward)] Way way)
    {
        var walked = Walked.Of(Unpack(Bare), way);

        Assert.That(walked.Format, Is.EqualTo("disk"));
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Pack.B));
        Assert.That(walked.Files["dir/words.txt"], Has.Length.EqualTo(30_000).And.None.Zero);
    }

    [Test]
    public void The_newest_text_joins_segments_and_stripes_across_partitions()
    {
        byte[] words = Walked.Of(Unpack(Bare)).Files["dir/words.txt"];

        var walked = Walked.Of(Unpack(TwoPartitions));

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["root/dir/words.txt"].SequenceEqual(words));
        Assert.That(walked.Files["home/dir/words.txt"].SequenceEqual(words));
    }

    [Test]
    public void Handles_open_the_files_of_logical_volumes()
    {
        var format = (IContainerFormat)BuiltInFormats.All.Single(format => format.Name == DiskProbe.PlainDiskName);

        Assert.That(Handles.Check(format, Unpack(TwoPartitions), new()), Does.Contain(("home/dir/words.txt", true)));
    }

    [Test]
    public void What_is_not_whole_is_named_and_delivered_raw()
    {
        var walked = Walked.Of(Unpack("lvm/thin-and-missing"));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported, ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Does.Contain("half").And.Contain("another disk"));
        Assert.That(walked.Problems[1].Message, Does.Contain("type thin"));
        Assert.That(walked.Files, Is.Empty);
        Find(walked.Extras["[unread] volume half"], Pack.A);
        Find(walked.Extras["[unread] volume pool_tdata"], Pack.A);
    }

    [Test]
    public void Another_member_stands_in_for_a_damaged_text([Values(30, Sector + 30)] int offset)
    {
        var walked = Walked.Of(Pack.Flip(Unpack(TwoPartitions), 4096 + Area + offset));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Files["home/a.txt"], Is.EqualTo(Pack.A));
    }

    [Test]
    public void A_wrong_checksum_of_the_label_is_reported() => Assert.That(
        Walked.Of(Pack.Flip(Unpack(Bare), Sector + 400)).Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));

    [TestCase("start_extent = 2", "start_extent = 1", "do not follow")]
    [TestCase("extent_count = 2", "extent_count = 99999999999999999", "no valid extent_count")]
    [TestCase("extent_size = 32", "extent_size = 0", "do not follow")]
    [TestCase("\"pv0\", 0", "", "stripes")]
    [TestCase("extent_count = 2\ntype = \"striped\"\nstripe_count = 1\nstripes = [\n\"pv0\", 0",
        "extent_count = 4\ntype = \"striped\"\nstripe_count = 1\nstripes = [\n\"pv0\", 0", "overlap")]
    [TestCase("segment1 {", "a { b { c { d { e { f { g { h { i {", "malformed")]
    [TestCase("\"pv0\", 2", "\"pv0\", 200", "disk ends")]
    public void A_text_that_lies_is_reported(string part, string lie, string message)
    {
        var walked = Walked.Of(Rewrite(text => text.Replace(part, lie, StringComparison.Ordinal)));

        Assert.That(walked.Problems.Select(problem => problem.Message), Has.Some.Contains(message));
        Assert.That(walked.Summary.IsComplete, Is.False);
    }

    [Test]
    public void No_change_to_the_text_escapes_as_an_exception()
    {
        var random = new Random(1);
        string Change(string text) => text
            .Remove(random.Next(text.Length - 9), random.Next(9))
            .Insert(random.Next(text.Length - 9), random.GetString("{}[]=\"#\\09", 1));

        IEnumerable<ProblemCode> codes = Enumerable.Range(0, 100).SelectMany(_ => Walked.Of(Rewrite(Change)).Codes);

        Assert.That(codes.ToList(), Does.Contain(ProblemCode.Corrupt));
    }

    [Test]
    public void A_text_is_held_to_the_metadata_limit() => Assert.That(
        Walked.Of(Unpack(Bare), options: new() { MaxMetadata = 200 }).Codes[0], Is.EqualTo(ProblemCode.LimitExceeded));

    [Test]
    public void The_holes_of_the_disk_show_through_segments_and_stripes()
    {
        const long Hole = ExtentSource.Hole;
        Extent[] runs = [new(Hole, 50), new(0, 10), new(Hole, 165), new(0, 2), new(Hole, 73)];
        var disk = new ExtentSource(new MemorySource(new byte[10]), runs, 300);
        Segment[] segments =
            [new(new(0, 100), [0], 100), new(new(100, 50), [], 50), new(new(150, 200), [100, 200], 10)];

        Assert.That(
            new LogicalSource(disk, segments).StoredRuns(new(0, 350)),
            Is.EqualTo(new Extent[] { new(50, 10), new(190, 20) }));
    }

    /// <summary>The bare volume with a changed text at the start of the ring, and the right checksums.</summary>
    private static byte[] Rewrite(Func<string, string> change)
    {
        const int AreaEnd = 16 << 10;
        byte[] disk = Unpack(Bare);
        int size = BitConverter.ToInt32(disk, Area + 48);
        byte[] old = [.. disk.AsSpan(AreaEnd - Sector, Sector), .. disk.AsSpan(Area + Sector, size - Sector)];
        byte[] text = Text(change(Encoding.ASCII.GetString(old)));
        text.CopyTo(disk, Area + Sector);
        BitConverter.TryWriteBytes(disk.AsSpan(Area + 40), Sector);
        BitConverter.TryWriteBytes(disk.AsSpan(Area + 48), text.Length);
        BitConverter.TryWriteBytes(disk.AsSpan(Area + 56), Sum(text));
        BitConverter.TryWriteBytes(disk.AsSpan(Area), Sum(disk.AsSpan(Area + 4, Sector - 4)));
        return disk;
    }

    private static uint Sum(ReadOnlySpan<byte> bytes) => ~Crc.Update(~0xF597A6CF, bytes);
}
