using Archives.Tests.Fat;
using static Archives.Tests.Fat.VolumeImage;
using static Archives.Tests.Ntfs.NtfsBuilder;

namespace Archives.Tests.Ntfs;

public sealed class NtfsTests
{
    private static readonly byte[] Small = Data.Noise(700, 1);
    private static readonly byte[] Large = Data.Noise(4 * Cluster, 2);
    private static readonly byte[] SmallData = Resident(DataType, Small);

    [Test]
    public void Links_and_holes_are_read([Values("links.img.zst", "large-sectors.img.zst")] string name)
    {
        var walked = Walked.Of(Load($"ntfs/{name}"));

        string[] names = ["empty", "a.txt", "resident.txt", "sparse", "dir/b.txt", "dir/hard.txt", "dir/words.txt"];
        Assert.That(walked.Files.Keys, Is.EquivalentTo(names));
        Assert.That(walked.Files["dir/hard.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Files["sparse"].AsSpan().IndexOf("token = behind-a-hole"u8), Is.EqualTo(1 << 20));
        Assert.That(walked.Entry("dir/link").LinkTarget, Is.EqualTo("../a.txt"));
        Assert.That(walked.Entry("a.txt").Modified, Is.EqualTo(Pack.Time));
        Assert.That(walked.Extras, Is.Empty);
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Files_and_streams_are_decompressed()
    {
        var walked = Walked.Of(Load("ntfs/compressed.img.zst"));

        Assert.That(walked.Files["mixed"][..24576], Is.EqualTo(Words.Concat(new byte[18576])));
        Assert.That(walked.Files["mixed"][32768..], Is.EqualTo(Words[..700]));
        Assert.That(walked.Extras["[stream words] a.txt"], Is.EqualTo(Words));
        Assert.That(walked.Extras["[stream s20] a.txt"], Is.EqualTo("token = stream-20\n"u8.ToArray()));
        Assert.That(walked.Extras, Has.Count.EqualTo(21));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void All_four_algorithms_of_the_overlay_filter_are_decoded()
    {
        var walked = Walked.Of(Load("ntfs/wof.img.zst"));

        byte[] plain = [.. Enumerable.Repeat(Words, 7).SelectMany(words => words)];
        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(plain, plain, plain, plain)));
        Assert.That(walked.Extras, Is.Empty);
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Handles_decode_as_the_reader_does([Values("compressed.img.zst", "wof.img.zst")] string name)
    {
        var format = (IContainerFormat)BuiltInFormats.All.Single(format => format.Name == "ntfs");

        Assert.That(Handles.Check(format, Load($"ntfs/{name}"), new()).Select(entry => entry.HasHandle), Has.All.True);
    }

    [Test]
    public void Records_are_found_in_every_piece_of_the_MFT([Values(16, 20, 31, 47)] int number)
    {
        byte[] dosName = Name(Root, "LONGNA~1", space: 2);
        var volume = new NtfsBuilder().File(number, "long name", dosName, SmallData);

        var walked = Walked.Of(volume.Record(17, flags: 0, 0, Name(Root, "deleted"), SmallData).Build());

        Assert.That(walked.Entries.Select(entry => entry.Path), Is.EqualTo(new[] { "long name" }));
        Assert.That(walked.Files["long name"], Is.EqualTo(Small));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Runs_may_lie_in_any_records_and_end_at_the_valid_size()
    {
        var volume = new NtfsBuilder().File(20, "file");
        volume.Extension(17, 20, Runs([volume.Store(Large)], 0, first: 6), Name(Root, "again"));
        volume.Extension(30, 20, Runs([volume.Store(Large), (Hole, 2)], 5000, valid: 3100));

        var walked = Walked.Of(volume.Build());

        byte[] content = [.. Large, .. new byte[1024], .. Large[..28], .. new byte[1900]];
        Assert.That(walked.Files["file"], Is.EqualTo(content));
        Assert.That(walked.Files["again"], Is.EqualTo(content));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Missing_runs_are_no_hole([Values(0, Compressed)] int flags)
    {
        var volume = new NtfsBuilder();
        byte[] unit = Data.Noise(16 * Cluster);

        var walked = Walked.Of(volume.File(16, "file", Runs([volume.Store(unit)], 1L << 40, flags: flags)).Build());

        Assert.That(walked.Files["file"], Is.EqualTo(unit));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_compressed_file_is_zeros_behind_its_valid_size()
    {
        var volume = new NtfsBuilder();
        (long, long) packed = volume.Store([0x03, 0xB0, 0x02, (byte)'x', 0xFC, 0x0F]);

        var walked = Walked.Of(volume.File(16, "file", Runs([packed, (Hole, 31)], 9000, 100, Compressed)).Build());

        Assert.That(walked.Files["file"], Is.EqualTo(Enumerable.Repeat((byte)'x', 100).Concat(new byte[8900])));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase(0x4000, 0u, ProblemCode.Encrypted, "EFS", 0)]
    [TestCase(2, 0u, ProblemCode.Unsupported, "method 2", 0)]
    [TestCase(0, 0x80000013, ProblemCode.Unsupported, "deduplicated", 2048)]
    [TestCase(0, 0x9000601A, ProblemCode.Unsupported, "cloud", 2048)]
    [TestCase(0, 0x80000017, ProblemCode.Unsupported, "Overlay", 2048)]
    public void What_cannot_be_read_is_named_and_yields_no_wrong_bytes(
        int flags, uint tag, ProblemCode code, string cause, int present)
    {
        var volume = new NtfsBuilder().File(17, "other", SmallData);
        byte[] point = tag == 0 ? [] : Resident(ReparseType, new byte[24].Put(0, tag));
        volume.File(16, "file", Runs([volume.Store(Large), (Hole, 12)], 8000, flags: flags), point);

        var walked = Walked.Of(volume.Build());

        Assert.That(walked.Files["file"], Is.EqualTo(Large[..present]));
        Assert.That(walked.Files["other"], Is.EqualTo(Small));
        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
        Assert.That(walked.Problems[0].Message, Does.Contain(cause));
    }

    [Test]
    public void A_cloud_file_that_has_been_fetched_is_read()
    {
        byte[] point = new byte[24].Put(0, 0x9000001A);

        var walked = Walked.Of(new NtfsBuilder().File(16, "file", SmallData, Resident(ReparseType, point)).Build());

        Assert.That(walked.Files["file"], Is.EqualTo(Small));
        Assert.That(walked.Extras["[reparse-point] file"], Is.EqualTo(point));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Junctions_and_the_symlinks_of_WSL_are_symlinks()
    {
        byte[] path = Utf16(@"\??\C:\Users");
        byte[] junction = [.. new byte[16].Put(0, 0xA0000003).Put(10, path.Length, 2), .. path];
        byte[] linux = [.. new byte[12].Put(0, 0xA000001D).Put(4, 8).Put(8, 2), .. "/etc"u8];
        var volume = new NtfsBuilder().Folder(16, Root, "junction", Resident(ReparseType, junction));

        var walked = Walked.Of(volume.File(17, "linux", Resident(DataType, []), Resident(ReparseType, linux)).Build());

        Assert.That(walked.Entries.Select(link => link.Entry.LinkTarget), Is.EqualTo(new[] { "C:/Users", "/etc" }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Orphans_are_extras_and_the_files_of_the_system_are_left_out()
    {
        var volume = new NtfsBuilder().Folder(11, Root, "$Extend").Folder(24, 11, "$RmMetadata");
        volume.Record(25, 1, 0, Name(24, "$Repair"), SmallData).Record(26, 1, 0, Name(40, "orphan"), SmallData);

        var walked = Walked.Of(volume.Folder(27, 28, "a").Folder(28, 27, "b").Build());

        Assert.That(walked.Entries.Select(entry => entry.Path), Is.EqualTo(new[] { "[unlisted] orphan" }));
        Assert.That(walked.Extras["[unlisted] orphan"], Is.EqualTo(Small));
        Assert.That(walked.Codes, Does.Contain(ProblemCode.UnlistedEntry));
    }

    [TestCase(16, 0, ProblemCode.Corrupt)]
    [TestCase(16, 510, ProblemCode.ChecksumMismatch)]
    [TestCase(16, 60, ProblemCode.Corrupt)]
    [TestCase(0, 0, ProblemCode.Corrupt)]
    [TestCase(Root, 0, ProblemCode.Corrupt)]
    public void A_damaged_record_costs_no_other_file(int number, int offset, ProblemCode code)
    {
        byte[] image = new NtfsBuilder().File(16, "first", SmallData).File(40, "last", SmallData).Build();

        var walked = Walked.Of(image.Put(OffsetOf(number, offset), 0, 2));

        Assert.That(walked.Files["last"], Is.EqualTo(Small));
        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(code));
    }

    [TestCase(0, 0xFFFF, 0, null)]
    [TestCase(0, 0, 2, null)]
    [TestCase(0, 0, 0, "not shut down")]
    [TestCase(1, 0, 2, "dirty")]
    public void An_unclean_volume_is_reported_and_read(int volumeFlags, int client, int logFlags, string cause)
    {
        var volume = new NtfsBuilder().File(16, "file", SmallData);
        byte[] older = new byte[4096].Put(0, "RSTR"u8).Put(16, 4096).Put(24, 48, 2).Put(48, 7);
        byte[] newer = older.ToArray().Put(48, 8).Put(60, client, 2).Put(62, logFlags, 2);
        volume.File(2, "$LogFile", Runs([volume.Store([.. older, .. newer])], 8192));

        var walked = Walked.Of(volume.File(3, "$Volume", Resident(0x70, new byte[12].Put(10, volumeFlags, 2))).Build());

        Assert.That(walked.Files["file"], Is.EqualTo(Small));
        Assert.That(walked.Problems.SingleOrDefault()?.Message, cause is null ? Is.Null : Does.Contain(cause));
    }

    [Test]
    public void The_boot_sector_has_a_backup()
    {
        var walked = Walked.Of(WithoutBootSector(Load("ntfs/links.img.zst")));

        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void Mutants_give_only_problems(
        [Values("links.img.zst", "compressed.img.zst", "wof.img.zst")] string name) =>
        AssertMutantsAreHarmless(Load($"ntfs/{name}"));
}
