using System.Text;

namespace Archives.Tests.Rpm;

public class RpmTests
{
    private static readonly byte[] A = "token = alpha-0001\n"u8.ToArray();
    private static readonly byte[] B = "token = bravo-0002\n"u8.ToArray();

    [Test]
    public void A_delta_is_not_held_to_the_digests_of_the_package_that_it_rebuilds()
    {
        Walked walked = Walked.Of(Corpus.Read("rpm/delta.drpm"));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo((byte[])[.. "DLT3"u8, .. A]));
    }

    [TestCase("gzip", "rpm+gzip+cpio")]
    [TestCase("zstd", "rpm+zstd+cpio")]
    [TestCase("xz", "rpm+xz+cpio")]
    [TestCase("plain", "rpm+cpio")]
    [TestCase("stripped-gzip", "rpm+cpio")]
    [TestCase("stripped-plain", "rpm+cpio")]
    public void Every_payload_gives_the_same_files(string name, string format)
    {
        Walked walked = Walked.Of(Corpus.Read($"rpm/{name}.rpm"));

        Assert.That(walked.Format, Is.EqualTo(format));
        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["./opt/dir/b.txt"] = B, ["./opt/hard"] = A }));
        Assert.That(walked.Entries.Select(visited => visited.Entry).Select(entry => entry.LinkTarget).OfType<string>(), Is.EquivalentTo(new[] { "./opt/hard", "a.txt" }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void The_install_script_reaches_the_scanner() =>
        Assert.That(Encoding.Latin1.GetString(Walked.Of(Corpus.Read("rpm/gzip.rpm")).Extras["[header]"]), Does.Contain("token = script-0007"));

    [TestCase("plain", "script-0007", "the header")]
    [TestCase("plain", "bravo-0002", "payload")]
    [TestCase("stripped-plain", "bravo-0002", "SHA256 of the payload")]
    public void A_changed_byte_is_one_mismatch(string name, string text, string subject)
    {
        byte[] package = Corpus.Read($"rpm/{name}.rpm");
        package[package.AsSpan().IndexOf(Encoding.ASCII.GetBytes(text))] ^= 0x20;

        Walked walked = Walked.Of(package);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Problems[0].Message, Does.Contain(subject));
        Assert.That(walked.Files["./opt/hard"], Is.EqualTo(A));
    }

    [Test]
    public void A_header_past_the_limit_does_not_cost_the_payload([Values] Way way)
    {
        Walked walked = Walked.Of(Corpus.Read("rpm/gzip.rpm"), way, new ArchiveOptions { MaxMetadata = 1000 });

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
        Assert.That(walked.Files["./opt/dir/b.txt"], Is.EqualTo(B));
    }

    [Test]
    public void Bytes_after_the_payload_are_trailing_data([Values("gzip", "stripped-gzip")] string name)
    {
        Walked walked = Walked.Of([.. Corpus.Read($"rpm/{name}.rpm"), .. A]);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.TrailingData }));
        Assert.That(walked.Extras["[trailing]"], Is.EqualTo(A));
    }

    [Test]
    public void A_cut_package_is_one_truncation([Values("gzip", "stripped-gzip")] string name, [Values(1, 60, 400, 1100)] int missing) =>
        Assert.That(Walked.Of(Corpus.Read($"rpm/{name}.rpm")[..^missing]).Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
}
