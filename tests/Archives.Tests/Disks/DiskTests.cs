using Archives.Formats.Disks;
using Archives.Formats.Disks.Udif;
using Archives.Formats.Shared;
using Archives.Tests.Dmg;
using Archives.Tests.Hfs;
using Archives.Tests.Iso9660;
using Archives.Tests.Volumes;

namespace Archives.Tests.Disks;

public sealed class DiskTests
{
    [TestCase("disk/mbr-with-ext2.img.gz", "gzip+disk")]
    [TestCase("disk/classic-hfs.img.gz", "gzip+hfs")]
    [TestCase("dmg/raw-gpt-disk.img.gz", "gzip+dmg")]
    public void A_raw_disk_is_named_by_what_it_holds(string name, string format) =>
        Assert.That(Walked.Of(Corpus.Read(name)).Format, Is.EqualTo(format));

    [Test]
    public void An_uncompressed_image_is_no_raw_disk([Values(Way.Seekable, Way.Forward)] Way way)
    {
        byte[] disk = Mbr.Around(new DiscBuilder().File("A", Data.Noise(2 << 20)).Build());

        Assert.That(
            Walked.Of(new ImageBuilder().Add(ChunkMethod.Raw, disk.Length, disk).Build(), way).Format,
            Is.EqualTo("dmg"));
        Assert.That(Walked.Of(disk, way).Format, Is.EqualTo("disk"));
    }

    [TestCase("type 0x83")]
    [TestCase("classic HFS")]
    public void An_unread_partition_is_delivered_with_one_error(string cause)
    {
        var walked = Walked.Of(cause == "classic HFS"
            ? Corpus.Read("disk/mbr-with-classic-hfs.img.gz")
            : Mbr.Around([.. Data.Prose(512), .. Pack.A, .. new byte[512 - Pack.A.Length]]));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Does.Contain(cause));
        Assert.That(walked.Extras[walked.Problems[0].Path.Name].AsSpan().IndexOf("token = alpha-0001"u8), Is.Positive);
    }

    [Test]
    public void A_bare_classic_HFS_volume_is_reported() =>
        Assert.That(
            Walked.Of(Corpus.Read("disk/classic-hfs.img.gz")).Problems.Single().Message, Does.Contain("classic HFS"));

    [Test]
    public void With_several_volumes_a_problem_names_the_path_of_its_entry()
    {
        byte[] hfs = new HfsBuilder().Build(Item.Text("gone", "x") with { IsUnlinked = true });
        byte[] iso =
            new DiscBuilder().Record("LOOP", DiscBuilder.Root, DiscBuilder.Sector, DiscBuilder.Directory).Build();

        var walked = Walked.Of(Mbr.Around(hfs, iso));

        string[] paths = ["[unlisted] Sample/iNode20", "volume/LOOP"];
        Assert.That(walked.Problems.Select(problem => problem.Path.Name), Is.EqualTo(paths));
        Assert.That(walked.Entries.Select(entry => entry.Path), Is.SupersetOf(paths));
    }

    [TestCase("dmg/out-of-order-with-extras.dmg")]
    [TestCase("dmg/gpt-two-volumes-and-a-blank-partition.dmg")]
    [TestCase("hfs/decmpfs.hfs")]
    [TestCase("hfs/wrapped-hfsx.hfs")]
    [TestCase("iso9660/zisofs2.iso")]
    [TestCase("iso9660/rock-ridge-by-xorriso.iso")]
    public void Handles_open_every_entry_again_from_any_thread(string name)
    {
        byte[] bytes = Corpus.Read(name);
        string formatName = name.EndsWith(".iso", StringComparison.Ordinal) ? "iso9660" : "dmg";
        var format = (IContainerFormat)BuiltInFormats.All.Single(format => format.Name == formatName);
        using ContainerReader reader = format.Open(new PeekStream(new MemoryStream(bytes)), Contexts.Create());
        List<(EntryHandle Handle, byte[] Content)> entries = [];
        while (reader.Next() is { } entry)
        {
            if (entry.Kind is EntryKind.File or EntryKind.Extra)
                entries.Add((reader.GetHandle(), reader.Open().ReadAll()));
        }

        byte[][] again = [.. entries.AsParallel().AsOrdered().Select(entry =>
        {
            using Stream content = entry.Handle.Open(new PeekStream(new MemoryStream(bytes)), Contexts.Create());
            return content.ReadAll();
        })];

        Assert.That(again, Is.Not.Empty.And.EqualTo(entries.Select(entry => entry.Content)));
    }

    [Test]
    public void Threads_can_share_a_disk_whose_cache_is_too_small([Values(1, 3)] int threads)
    {
        byte[] content = Data.Prose(1 << 20);
        byte[] image = new ImageBuilder().AddZlib(content, 4096).Build();
        FormatContext context =
            Contexts.Create(new() { Threads = threads, MaxBuffer = 1 << 18, MaxMetadata = 1 << 15 });
        ByteSource file = new PeekStream(new MemoryStream(image)).AsByteSource();
        ByteSource disk =
            new UdifImageFormat().Open(file, new(image, image, image.Length, ""), context).OpenDisk(file, context);
        using var owner = (IDisposable)disk;

        bool ReadsRight(int seed)
        {
            int offset = new Random(seed).Next(content.Length - 10_000);
            return disk.ReadPart(offset, new byte[10_000], out _).SequenceEqual(content.AsSpan(offset, 10_000));
        }

        Assert.That(
            Enumerable.Range(0, 500).AsParallel().WithDegreeOfParallelism(4).Where(seed => !ReadsRight(seed)),
            Is.Empty);
    }

    [Test]
    public void Small_reads_in_order_take_few_reads_of_the_file()
    {
        var file = new WatchedDisk(Data.Noise(1 << 20));
        using var disk = new BufferedSource(file);

        for (int offset = 0; offset < file.Length; offset += 2048)
            Assert.That(disk.ReadPart(offset, new byte[700], out _).SequenceEqual(file.Bytes.AsSpan(offset, 700)));

        Assert.That(file.Reads, Has.Count.LessThan(12));
        Assert.That(disk.ReadPart(5, new byte[100_000], out _).SequenceEqual(file.Bytes.AsSpan(5, 100_000)));
    }

    [Test]
    public void An_index_gives_its_memory_back()
    {
        FormatContext context = Contexts.Create();
        long free = context.LeaseMemory().MaxSize;
        var format = (IContainerFormat)BuiltInFormats.All.Single(format => format.Name == "iso9660");
        using ContainerReader reader =
            format.Open(new PeekStream(new MemoryStream(Corpus.Read("iso9660/plain.iso"))), context);

        reader.Next();
        Assert.That(context.LeaseMemory().MaxSize, Is.LessThan(free));
        reader.Dispose();
        Assert.That(context.LeaseMemory().MaxSize, Is.EqualTo(free));
    }

    [Test]
    public void Reading_an_index_is_charged(
        [Values("hfs/xorriso.hfs", "iso9660/plain.iso", "dmg/gpt-raw.dmg")] string name)
    {
        FormatContext context = Contexts.Create(new() { MaxBytes = 100 });
        context.Charge(64 << 20, "Other work");
        string formatName = name.EndsWith(".iso", StringComparison.Ordinal) ? "iso9660" : "dmg";
        var format = (IContainerFormat)BuiltInFormats.All.Single(format => format.Name == formatName);
        Problem problem;
        try
        {
            using ContainerReader reader = format.Open(new PeekStream(new MemoryStream(Corpus.Read(name))), context);
            reader.Next();
            problem = context.Notices?.TakeProblem();
        }
        catch (ArchiveException refusal)
        {
            problem = refusal.Problem;
        }

        Assert.That(problem?.Message, Does.StartWith("Reading the").And.EndWith("(--max-bytes)."));
    }
}
