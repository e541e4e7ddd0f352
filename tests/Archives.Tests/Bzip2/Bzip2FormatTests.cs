using System.Text;
using Archives.Formats.Compressions.Bzip2;
using static Archives.Tests.Bzip2.Bzip2Samples;

namespace Archives.Tests.Bzip2;

public sealed class Bzip2FormatTests
{
    [TestCase("")]
    [TestCase("BZh9")]
    [TestCase("BZh9 is how this note starts\n")]
    [TestCase("BZh91AY&SY is how nearly every bzip2 file starts\n")]
    [TestCase("BZh01AY&SY\0\0\0\0\0\0\0\0")]
    public void Look_alikes_are_not_bzip2(string head) =>
        Assert.That(new Bzip2Format().Probe(new Sample(Encoding.ASCII.GetBytes(head), default, null, "")), Is.EqualTo(Confidence.None));

    [Test]
    public void Damage_in_the_first_marker_is_reported() =>
        Assert.That(Walked.Of(WithBits(Compress(Token), 40, 8, 0)).Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));

    [Test]
    public void Streams_are_joined_across_padding([Values(0, 1, 65_535, 65_536, 200_000)] int padding)
    {
        byte[] packed = [.. Compress(Token), .. new byte[padding], .. Corpus.Read("bzip2/empty.bz2"), .. Compress(Token)];
        Assert.That(Decode([.. packed, 0, 0, 0]).Summary, Is.EqualTo(new Outcome([.. Token, .. Token], null, packed.Length).Summary));
    }

    [TestCase("B", ProblemCode.TrailingData)]
    [TestCase("BZip", ProblemCode.TrailingData)]
    [TestCase("\0\0secret", ProblemCode.TrailingData)]
    [TestCase("BZ", ProblemCode.Truncated)]
    [TestCase("BZh91AY&SY", ProblemCode.Truncated)]
    [TestCase("BZh9 and no block at all", ProblemCode.Corrupt)]
    public void What_follows_a_stream_is_told_apart(string tail, ProblemCode expected)
    {
        var walked = Walked.Of([.. Compress(Token), .. Encoding.ASCII.GetBytes(tail)], name: "notes.txt.bz2");
        Assert.That(walked.Files["notes.txt"], Is.EqualTo(Token));
        Assert.That(walked.Codes, Is.EqualTo(new[] { expected }));
    }
}
