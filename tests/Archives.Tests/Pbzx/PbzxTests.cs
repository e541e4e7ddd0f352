using Archives.Formats.Compressions.Pbzx;
using static Archives.Tests.Lzma.LzmaSamples;

namespace Archives.Tests.Pbzx;

public class PbzxTests
{
    private static readonly byte[] Packed = Corpus.Read("pbzx/stored-chunk-between.pbzx");

    [Test]
    public void Joins_xz_and_stored_chunks() => Assert.That(Content(Packed, "pbzx"), Is.EqualTo(Numbers));

    [Test]
    public void Reads_its_kin([Values("zlib.pbzz", "deflate.pbzz", "lzfse.pbze", "lz4.pbz4")] string name) =>
        Assert.That(Content(Corpus.Read($"pbzx/{name}"), "pbzx"), Is.EqualTo(Numbers));

    [Test]
    public void An_unknown_codec_is_reported()
    {
        byte[] packed = [.. "pbzb"u8, .. Packed[4..]];
        var walked = Walked.Of(packed);
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Files[""], Is.EqualTo(packed));
    }

    [Test]
    public void Trailing_data_is_delivered([Values(3, 19)] int size) => AssertTrailingDataIsDelivered(Packed, Numbers, Bravo[..size]);

    [Test]
    public void Cuts_are_truncated() => AssertCutsAreTruncated(Corpus.Read("pbzx/one-chunk.pbzx"), Numbers, shortest: 13);

    [Test]
    public void A_wrong_size_costs_no_content()
    {
        var walked = Walked.Of(Flipped(Packed, 19));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(Numbers));
    }

    [Test]
    public void Text_that_starts_with_the_magic_is_text() => Assert.That(Walked.Of([.. "pbzx is a payload format"u8]).Format, Is.Null);

    [Test]
    public void Resumes_at_the_start_of_a_chunk() => Assert.That(AssertResumes(new PbzxFormat(), Packed, Numbers, before: 5000), Is.EqualTo(4096));
}
