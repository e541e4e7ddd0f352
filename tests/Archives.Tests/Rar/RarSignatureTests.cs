using Archives.Formats.Containers.Rar;
using static Archives.Tests.Rar.RarSamples;

namespace Archives.Tests.Rar;

public sealed class RarSignatureTests
{
    private static readonly Signature Mark = new RarFormat().Signatures.Single();

    [Test]
    public void The_archive_header_is_evidence_enough(
        [Values("rar15-compressed", "rar2-solid-with-comments", "rar4-hidden-names", "rar5-solid", "rar5-hidden-names")]
        string name) => Assert.That(Mark.Matches(Bytes(name).AsSpan(0, 50)));

    [TestCase("rar4-solid", 20)]
    [TestCase("rar5-solid", 16)]
    public void A_changed_or_cut_archive_header_is_no_match(string name, int headerEnd)
    {
        for (int at = 0; at < headerEnd; at++)
        {
            byte[] archive = Bytes(name);
            Assert.That(Mark.Matches(archive.AsSpan(0, at)), Is.False, $"cut at {at}");
            archive[at] ^= 0x10;
            Assert.That(Mark.Matches(archive), Is.False, $"changed at {at}");
        }
    }

    [TestCase("rar4-solid", 7)]
    [TestCase("rar5-solid", 8)]
    public void Magic_before_zeros_or_noise_is_no_match(string name, int magicLength)
    {
        byte[] candidate = [.. Bytes(name)[..magicLength], .. new byte[200]];
        var random = new Random(1);
        for (int trial = 0; trial < 20_000; trial++)
        {
            Assert.That(Mark.Matches(candidate), Is.False);
            random.NextBytes(candidate.AsSpan(magicLength));
        }
    }
}
