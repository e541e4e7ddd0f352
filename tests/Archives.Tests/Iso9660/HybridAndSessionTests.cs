using System.Text;

namespace Archives.Tests.Iso9660;

public sealed class HybridAndSessionTests
{
    private const string Alpha = "a.txt: token = alpha-0001\n";

    [Test]
    public void The_partition_table_of_a_session_makes_no_disc_of_its_own() =>
        AssertFiles("session-with-partition-table.iso.gz", Alpha);

    [Test]
    public void Every_session_gives_its_files_and_the_newer_version_comes_later(
        [Values("two-sessions.iso.gz", "two-sessions-by-xorriso.iso.gz")] string name) =>
        AssertFiles(name, Alpha, "a.txt: token = replaced-0012\n", "later.txt: token = later-0011\n");

    [Test]
    public void A_disc_that_is_merely_joined_to_another_is_no_session()
    {
        var walked = Walked.Of([.. Corpus.Read("iso9660/joliet.iso"), .. Corpus.Read("iso9660/plain.iso")]);

        Assert.That(walked.Files.Keys, Does.Not.Contain("A.TXT"));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.TrailingData }));
    }

    [Test]
    public void The_HFS_side_adds_the_files_that_only_it_lists() => AssertFiles(
        "hybrid-with-files-only-in-hfs.iso", "mac.txt: token = mac-0013\n", "mac.gz!mac: token = mac-0014\n", Alpha);

    [Test]
    public void A_classic_HFS_side_is_reported_once()
    {
        Walked walked = Walk("hybrid-classic-hfs.iso.gz");

        Assert.That(Texts(walked), Is.EqualTo(new[] { Alpha }));
        Assert.That(walked.Problems.Single().Message, Does.Contain("classic HFS"));
    }

    [Test]
    public void Appended_partitions_are_opened()
    {
        Walked walked = Walk("appended-partitions.iso.gz");

        IEnumerable<string> volume = Texts(Walked.Of(Corpus.Read("hfs/wrapped-hfsx.hfs")));
        Assert.That(Texts(walked), Is.SupersetOf(volume.Select(text => $"[partition 2]!{text}").Append(Alpha)));
        Assert.That(Texts(walked), Has.One.EndsWith("token = appended-0015\n"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void The_signature_is_a_descriptor_that_leads_to_a_root()
    {
        Signature signature = BuiltInFormats.All.Single(format => format.Name == "iso9660").Signatures.Single();
        byte[] disc = Corpus.Read("iso9660/plain.iso");
        byte[] magic = disc[..((16 * 2048) + 7)];
        byte[] withSession = Corpus.Read("iso9660/rock-ridge-by-xorriso.iso");

        Assert.That(signature.Matches(disc) && signature.Matches(withSession));
        Assert.That(signature.Matches(disc.AsSpan(0, 19 * 2048)), "cut short");
        Assert.That(signature.Matches(withSession.AsSpan(32 * 2048)), Is.False, "a session");
        Assert.That(signature.Matches(magic), Is.False);
        Assert.That(signature.Matches([.. magic, .. new byte[8000]]), Is.False);
        Assert.That(signature.Matches([.. magic, .. Data.Noise(8000)]), Is.False);
    }

    private static Walked Walk(string name) => Walked.Of(Corpus.Read($"iso9660/{name}"));

    private static IEnumerable<string> Texts(Walked walked) => walked.Entries
        .Where(visited => visited.Entry.Kind == EntryKind.File)
        .Select(file => $"{file.Path}: {Encoding.Latin1.GetString(file.Content)}");

    private static void AssertFiles(string disc, params string[] expected)
    {
        Walked walked = Walk(disc);

        Assert.That(Texts(walked), Is.EqualTo(expected));
        Assert.That(walked.Problems, Is.Empty);
    }
}
