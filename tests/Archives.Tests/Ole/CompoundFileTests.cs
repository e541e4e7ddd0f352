using Archives.Formats.Containers.Ole;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Ole;

public class CompoundFileTests
{
    private static readonly byte[] First = Data.Noise(5000, 1);
    private static readonly byte[] Second = Data.Noise(4096, 2);

    [Test]
    public void Both_versions_are_read([Values(512, 4096)] int sectorSize, [Values(Way.Seekable, Way.Forward)] Way way)
    {
        var image = new CompoundImage(
            sectorSize, 0, ("\u0005a", A), ("dir/big", First), ("dir/edge", Second), ("no", []));

        Walked walked = Walked.Of(image.Bytes, way);

        Assert.That(walked.Format, Is.EqualTo("ole"));
        Assert.That(walked.Files.Keys, Is.EqualTo(new[] { "[5]a", "dir/big", "dir/edge", "no" }));
        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(A, First, Second, [])));
        Assert.That((walked.Extras.Count, walked.Problems.Count), Is.EqualTo((0, 0)));
    }

    [Test]
    public void The_FAT_goes_on_in_several_DIFAT_sectors()
    {
        Walked walked = Walked.Of(new CompoundImage(512, 31_000, ("a", A), ("big", First)).Bytes);

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(A, First)));
        Assert.That((walked.Extras.Count, walked.Problems.Count), Is.EqualTo((0, 0)));
    }

    [Test]
    public void A_chain_that_loops_or_breaks_off_ends_and_its_rest_arrives([Values] bool loops)
    {
        var image = new CompoundImage(("first", First), ("second", Second));
        int start = image.FirstSector("first");
        image.Set(image.FatEntry(start + 1), loops ? start : CompoundImage.None);

        Walked walked = Walked.Of(image.Bytes);

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(First[..1024], Second)));
        Assert.That(walked.Extras["[unused]"].AsSpan().StartsWith(First.AsSpan(1024)));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_shared_chain_is_delivered_once()
    {
        var image = new CompoundImage(("first", First), ("second", Second));
        image.Set(image.Entry("second") + CompoundImage.FirstSectorAt, image.FirstSector("first"));

        Walked walked = Walked.Of(image.Bytes);

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(First, [])));
        Assert.That(walked.Problems.Single().Message, Does.Contain("in use already"));
    }

    [Test]
    public void A_size_that_lies_costs_nothing_else()
    {
        var image = new CompoundImage(("second", Second), ("a", A));
        image.Set(image.Entry("second") + CompoundImage.SizeAt, int.MaxValue);
        image.Set(image.Entry("a") + CompoundImage.SizeAt + 4, 0x1234);

        Walked walked = Walked.Of(image.Bytes);

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(Second, A)));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_loop_in_the_tree_leaves_the_other_streams_unlisted()
    {
        var image = new CompoundImage(("a", A), ("b", B));
        image.Set(image.Entry("a") + CompoundImage.RightAt, image.Number("a"));

        Walked walked = Walked.Of(image.Bytes);

        Assert.That((walked.Files["a"], walked.Extras["[unlisted] b"]), Is.EqualTo((A, B)));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt, ProblemCode.UnlistedEntry }));
    }

    [Test]
    public void A_stream_under_too_many_storages_is_unlisted()
    {
        Walked walked = Walked.Of(new CompoundImage(512, 0, ("a", Data.Noise(50_000)), (Nested(70), A)).Bytes);

        Assert.That(walked.Extras["[unlisted] s"], Is.EqualTo(A));

        static string Nested(int depth) => string.Concat(Enumerable.Repeat("d/", depth)) + "s";
    }

    [Test]
    public void Free_sectors_and_slack_arrive()
    {
        var image = new CompoundImage(512, 1, ("first", First));
        A.CopyTo(image.Bytes, image.Offset(1));
        B.CopyTo(image.Bytes, image.Bytes.Length - B.Length);

        byte[] unused = Walked.Of(image.Bytes).Extras["[unused]"];

        Assert.That((unused[..A.Length], unused[^B.Length..]), Is.EqualTo((A, B)));
    }

    [Test]
    public void A_cut_file_gives_the_bytes_that_it_has()
    {
        Walked walked = Walked.Of(new CompoundImage(("a", A), ("second", Second)).Bytes[..^1000]);

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(A, Second[..^1000])));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void It_is_found_in_a_carrier_and_ends_with_its_last_sector()
    {
        byte[] file = new CompoundImage(("a", A)).Bytes;

        Walked walked = Walked.Of([.. Data.Noise(1000), .. file, .. file, .. Data.Noise(77)]);

        Assert.That(walked.Files["[embedded] at 1000!a"], Is.EqualTo(A));
        Assert.That(walked.Files[$"[embedded] at {1000 + file.Length}!a"], Is.EqualTo(A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void The_directory_is_held_to_the_buffer()
    {
        byte[] file = new CompoundImage(512, 1000, ("a", A)).Bytes;

        Walked walked = Walked.Of(file, options: new() { MaxBuffer = 0, MaxMetadata = 1024, SearchCarriers = false });

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    [Test]
    public void Every_entry_has_a_handle([Values("macros.doc", "message.msg", "object.ppt")] string name)
    {
        var entries = Handles.Check(new OleFormat(), Corpus.Read($"ole/{name}"), new ArchiveOptions());

        Assert.That(entries.Select(entry => entry.HasHandle).Distinct(), Is.EqualTo(new[] { true }));
    }
}
