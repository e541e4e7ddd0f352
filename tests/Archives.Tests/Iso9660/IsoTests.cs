using System.Text;
using static Archives.Tests.Iso9660.DiscBuilder;

namespace Archives.Tests.Iso9660;

public sealed class IsoTests
{
    private static readonly byte[] First = Data.Noise(3 * Sector, 1);
    private static readonly byte[] Second = Data.Noise(700, 2);

    [TestCase("plain.iso", "A.TXT", "token = alpha-0001\n")]
    [TestCase("version-1999.iso", "dir/b.txt", "token = bravo-0002\n")]
    [TestCase("joliet.iso", "Größe und 名前.txt", "token = joliet-0003\n")]
    [TestCase("rock-ridge.iso", "1/2/3/4/5/6/7/8/9/deep.txt", "token = deep-0004\n")]
    [TestCase("rock-ridge.iso", "hard", "token = shared-0006\n")]
    [TestCase("zisofs.iso", "a.txt", "token = alpha-0001\n")]
    [TestCase("each-tree-hides-a-file.iso", "a.txt", "token = alpha-0001\n")]
    [TestCase("each-tree-hides-a-file.iso", "dir/b.txt", "token = bravo-0002\n")]
    [TestCase("udf-bridge.iso.gz", "dir/b.txt", "token = bravo-0002\n")]
    [TestCase("hybrid-hfsplus.iso", "dir/b.txt", "token = bravo-0002\n")]
    [TestCase("hybrid-with-appended-partition.iso", "dir/b.txt", "token = bravo-0002\n")]
    public void A_valid_disc_gives_its_files_once_and_no_problem(string disc, string file, string content)
    {
        Walked walked = Walk(disc);

        Assert.That(walked.Format, Does.EndWith("iso9660"));
        Assert.That(walked.Entries.Where(entry => entry.Path == file).Select(entry => Text(entry.Content)), Is.EqualTo(new[] { content }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Rock_Ridge_gives_links_modes_times_and_long_names([Values("rock-ridge.iso", "rock-ridge-by-xorriso.iso")] string disc)
    {
        var entries = Walk(disc).Entries.ToDictionary(visited => visited.Path, visited => visited.Entry);

        Assert.That(entries["relative"].LinkTarget, Is.EqualTo("../a/./b"));
        Assert.That(entries["absolute"].LinkTarget, Is.EqualTo("/etc/passwd"));
        Assert.That(entries["fifo"].Kind, Is.EqualTo(EntryKind.Special));
        Assert.That((int)entries["script"].Mode, Is.EqualTo(Convert.ToInt32("750", 8)));
        Assert.That(entries["script"].Modified, Is.EqualTo(DateTimeOffset.FromUnixTimeSeconds(1_700_000_000)));
        Assert.That(entries.Keys, Does.Contain(string.Concat(Enumerable.Repeat("long", 60))).And.Not.Contain("rr_moved"));
    }

    [Test]
    public void A_link_and_attributes_may_span_entries()
    {
        Walked walked = Walk("rock-ridge-by-xorriso.iso");

        Assert.That(walked.Entries.Single(visited => visited.Path == "long-link").Entry.LinkTarget, Is.EqualTo(new string('x', 255) + "/y"));
        Assert.That(Text(walked.Extras["[attributes] script"]), Does.Contain("token = attribute-0007"));
    }

    [Test]
    public void Zisofs_is_decoded_in_both_versions()
    {
        byte[] words = Walk("plain.iso").Files["DIR/WORDS.TXT"];

        Assert.That(Walk("zisofs.iso").Files["dir/words.txt"], Is.EqualTo(words));
        Assert.That(Walk("zisofs2.iso").Files["dir/words.txt"], Is.EqualTo(words));
        Assert.That(Text(Walk("zisofs2.iso").Files["zeros"]), Is.EqualTo(new string('\0', 262144) + "token = behind-zeros\n"));
    }

    [Test]
    public void A_file_that_only_claims_to_be_zisofs_is_delivered_as_stored()
    {
        var walked = Walked.Of(new DiscBuilder(rockRidge: true).File("A", Second, systemUse: Entry("ZF", [.. "pz"u8, 4, 15, .. Numbers(9000)])).Build());

        Assert.That(walked.Files["A"], Is.EqualTo(Second));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void Boot_images_and_the_system_area_are_extras()
    {
        Walked walked = Walk("el-torito-hidden-images.iso");

        Assert.That(Text(walked.Extras["[system-area]"]), Does.StartWith("token = system-area-0010"));
        Assert.That(walked.Extras.Where(extra => extra.Key.StartsWith("[boot-image]", StringComparison.Ordinal)).Select(extra => (Text(extra.Value[..12]), extra.Value.Length)),
            Is.EquivalentTo(new[] { ("token = bios", 4096), ("token = efi-", 2048) }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Files_that_only_UDF_lists_are_delivered()
    {
        Walked bridge = Walk("udf-bridge-with-more.iso.gz");

        Assert.That(Text(bridge.Files["dir/b.txt"]), Is.EqualTo("token = bravo-0002\n"));
        Assert.That(bridge.Problems, Is.Empty);
    }

    [Test]
    public void Sections_are_joined_and_files_come_in_the_order_of_their_data()
    {
        var disc = new DiscBuilder();
        (int early, int tail, int head) = (disc.Store(Second), disc.Store(Second), disc.Store(First));
        var walked = Walked.Of(disc.Record("A;1", head, First.Length, Continues).Record("A;1", tail, Second.Length).Record("B.;1", early, Second.Length).Build());

        Assert.That(walked.Entries.Select(entry => entry.Path), Is.EqualTo(new[] { "B", "A" }));
        Assert.That(walked.Files["A"], Is.EqualTo(First.Concat(Second)));
        Assert.That(walked.Entries[0].Entry.Modified, Is.EqualTo(DateTimeOffset.FromUnixTimeSeconds(1_700_000_000)));
    }

    [Test]
    public void Interleaved_files_attribute_records_and_resource_forks_are_read()
    {
        var disc = new DiscBuilder();
        int start = disc.Store(First);
        disc.Record("A", start, Sector + 5, unit: 1, gap: 1).Record("B", start, 9, attributeBlocks: 1).File("C", Second, Associated);
        var walked = Walked.Of(disc.Build());

        Assert.That(walked.Files["A"], Is.EqualTo(First[..Sector].Concat(First.Skip(2 * Sector).Take(5))));
        Assert.That(walked.Files["B"], Is.EqualTo(First.Skip(Sector).Take(9)));
        Assert.That(walked.Extras["[resource-fork] C"], Is.EqualTo(Second));
    }

    [Test]
    public void Data_that_no_record_names_is_an_extra()
    {
        var disc = new DiscBuilder().File("A", Second);
        int hidden = disc.Store(First);
        var walked = Walked.Of([.. disc.Build(), .. Second]);

        Assert.That(walked.Extras[$"[unallocated] at {hidden * Sector}"], Is.EqualTo(First));
        Assert.That(walked.Extras["[trailing]"], Is.EqualTo(Second));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.TrailingData }));
    }

    [Test]
    public void A_directory_that_holds_itself_is_corrupt()
    {
        var walked = Walked.Of(new DiscBuilder().Record("LOOP", Root, Sector, DiscBuilder.Directory).File("A", Second).Build());

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["A"] = Second }));
    }

    [Test]
    public void A_continuation_that_leads_to_itself_is_corrupt()
    {
        byte[] loop = Entry("CE", Numbers(FirstData, 0, 28));
        var disc = new DiscBuilder(rockRidge: true);
        disc.Store(loop);
        var walked = Walked.Of(disc.File("A", Second, systemUse: [.. Entry("NM", [0, .. "name"u8]), .. loop]).Build());

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files["name"], Is.EqualTo(Second));
    }

    [Test]
    public void A_cut_disc_gives_the_bytes_before_the_cut()
    {
        var walked = Walked.Of(new DiscBuilder().File("A", Second).File("B", First).Build()[..^100]);

        Assert.That(walked.Files["A"], Is.EqualTo(Second));
        Assert.That(walked.Files["B"], Is.EqualTo(First[..^100]));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void A_damaged_directory_leaves_its_files_in_an_extra()
    {
        byte[] disc = new DiscBuilder().File("A", Second).File("B", First).Build();
        disc[(Root * Sector) + (3 * 34)] = 7;
        var walked = Walked.Of(disc);

        Assert.That(walked.Files["A"], Is.EqualTo(Second));
        Assert.That(walked.Extras.Values, Has.Some.EqualTo(First));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_listing_past_the_limit_ends_and_leaves_the_rest_in_an_extra()
    {
        var disc = new DiscBuilder();
        for (int number = 0; number < 100; number++)
            disc.File($"F{number}", Encoding.ASCII.GetBytes($"token = {number}."));
        var walked = Walked.Of(disc.Build(), options: new() { MaxBuffer = 0, MaxMetadata = 2000 });

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
        Assert.That(Text(walked.Files["F0"]), Is.EqualTo("token = 0."));
        Assert.That(walked.Extras.Values.Select(Text), Has.Some.Contains("token = 99."));
    }

    private static Walked Walk(string name) => Walked.Of(Corpus.Read($"iso9660/{name}"));

    private static string Text(byte[] bytes) => Encoding.Latin1.GetString(bytes);
}
