using Archives.Formats.Disks;

namespace Archives.Tests.VirtualDisks;

/// <summary>What holds for every kind of image.</summary>
public sealed class EveryImageTests
{
    private static string[] Whole => Images.Whole;

    /// <summary>A footer alone says nothing of where in a carrier its image starts.</summary>
    private static IEnumerable<string> WithHeader =>
        Whole.Except(["vhd/fixed.vhd.zst", "dmg-encrypted/version-1-udif.dmg"]);

    [TestCaseSource(nameof(Whole))]
    public void It_gives_the_files_of_its_disk_and_no_leftovers(string name)
    {
        Walked walked = Images.Walk(Images.Read(name));

        walked.AssertHasTree();
        Assert.That(walked.Format, Is.EqualTo(name.Split('/')[0].Replace("-encrypted", "", StringComparison.Ordinal)));
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Extras.Keys, Has.None.StartsWith("[unused]").And.None.StartsWith("[trailing]"));
    }

    [TestCaseSource(nameof(WithHeader))]
    public void It_is_found_in_a_carrier_and_so_is_what_follows_it(string name)
    {
        byte[] image = Images.Read(name);

        Walked walked = Images.Walk([.. Data.Noise(900), .. image, .. Pack.Gzip(Pack.B), .. Data.Noise(1000)]);

        walked.AssertHasTree("[embedded] at 900!");
        Assert.That(walked.Files.Keys, Has.Some.StartsWith($"[embedded] at {900 + image.Length}!"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCaseSource(nameof(WithHeader))]
    public void Cut_short_it_is_truncated(string name)
    {
        byte[] image = Images.Read(name);

        Assert.That(Images.Walk(image[..(image.Length / 8)]).Codes, Does.Contain(ProblemCode.Truncated));
    }

    [TestCaseSource(nameof(Whole))]
    public void Damaged_headers_and_tables_give_only_problems(string name)
    {
        byte[] image = Images.Read(name);
        int[] used = [.. Enumerable.Range(0, image.Length / 16).Where(row => !IsBlank(image.AsSpan(16 * row, 16)))];
        var random = new Random(image.Length);
        int rounds = int.TryParse(Environment.GetEnvironmentVariable("ARCHIVES_MUTATIONS"), out int asked) ? asked : 20;
        for (int round = 0; round < rounds; round++)
        {
            byte[] mutant = [.. image];
            int row = used[random.Next(random.Next(2) == 0 ? 8 : used.Length)];
            mutant.AsSpan((16 * row) + random.Next(13), 1 + random.Next(4)).Fill((byte)(-random.Next(3) * 0x7F));

            Walked walked = Walked.Of(mutant, options: Images.Options with { MaxBytes = 16 << 20 });

            // The walk itself fails the test for any exception that is no problem.
            Assert.That(walked.Transcript, Is.Not.Empty, $"round {round}");
        }

        static bool IsBlank(ReadOnlySpan<byte> row) => !row.ContainsAnyExcept((byte)0, (byte)0xFF);
    }

    [TestCase("qcow/snapshot.qcow2.zst", "qcow")]
    [TestCase("vmdk/stream-with-footer.vmdk", "vmdk")]
    [TestCase("dmg-encrypted/aes128-3des-udif.dmg", "dmg")]
    public void Handles_open_what_the_reader_delivers(string name, string format)
    {
        var container = (IContainerFormat)DiskFormats.Disks.Single(disk => disk.Name == format);

        var entries = Handles.Check(container, Images.Read(name), Images.Options);

        Assert.That(entries, Does.Contain(("dir/words.txt", true)).And.None.Matches<(string, bool Has)>(e => !e.Has));
    }

    [Test]
    public void It_is_read_inside_a_compression_without_being_held()
    {
        byte[] packed = Corpus.Read("vhdx/dynamic.vhdx.zst");

        Walked walked = Walked.Of(packed, options: new() { MaxBuffer = 2 << 20 });

        walked.AssertHasTree();
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("qcow/overlay.qcow2.zst", 192 << 10)]
    [TestCase("vmdk/overlay.vmdk.zst", 192 << 10)]
    [TestCase("vhd/differencing.vhd", (192 << 10) + 512)]
    [TestCase("vhdx/differencing-4k-sectors.vhdx.zst", 192 << 10)]
    public void With_a_parent_it_is_reported_and_gives_its_own_blocks(string name, int position)
    {
        Walked walked = Images.Walk(Images.Read(name));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Extras[$"[blocks] at {position}"][..512], Is.EqualTo(Images.Sector("overlay-0004")));
    }

    [Test]
    public void A_child_that_has_a_whole_volume_gives_its_files_and_its_blocks()
    {
        byte[] image = Images.Read("vdi/dynamic.vdi.zst");
        image.Set(76, 4);

        Walked walked = Images.Walk(image);

        walked.AssertHasTree();
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Extras["[blocks] at 512"], Is.EqualTo(image[^(1 << 20)..][512..(256 << 10)]));
    }
}
