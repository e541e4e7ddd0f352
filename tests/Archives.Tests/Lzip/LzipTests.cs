using Archives.Formats.Compressions.Lzip;
using static Archives.Tests.Lzma.LzmaSamples;

namespace Archives.Tests.Lzip;

public class LzipTests
{
    private static readonly byte[] Packed = Corpus.Read("lzip/numbers.lz");

    [Test]
    public void Joins_members([Values("members", "version-0-then-1")] string name) =>
        Assert.That(Content(Corpus.Read($"lzip/{name}.lz"), "lzip"), Is.EqualTo(Alpha.Concat(Bravo)));

    [TestCase(20, ProblemCode.ChecksumMismatch)]
    [TestCase(16, ProblemCode.Corrupt)]
    [TestCase(8, ProblemCode.Corrupt)]
    public void Every_field_of_the_trailer_is_verified_and_the_next_member_still_read(int fromEnd, ProblemCode code)
    {
        Assert.That(Walked.Of(Flipped(Packed, ^fromEnd)).Codes, Is.EqualTo(new[] { code }));
        var walked = Walked.Of([.. Flipped(Packed, ^fromEnd), .. Packed]);
        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(Numbers.Concat(Numbers)));
    }

    [TestCase(2, 20, ProblemCode.Unsupported)]
    [TestCase(1, 11, ProblemCode.Corrupt)]
    public void The_header_is_checked(byte version, byte dictionary, ProblemCode code) =>
        Assert.That(Walked.Of([.. "LZIP"u8, version, dictionary, .. Packed[6..]]).Codes, Is.EqualTo(new[] { code }));

    [Test]
    public void The_largest_dictionary_costs_only_what_is_filled() =>
        Assert.That(Content([.. "LZIP"u8, 1, 29, .. Packed[6..]], "lzip"), Is.EqualTo(Numbers));

    [Test]
    public void Text_that_starts_with_the_magic_is_no_member() => AssertTrailingDataIsDelivered(Packed, Numbers, [.. "LZIP is a format"u8]);

    [Test]
    public void Cuts_are_truncated() => AssertCutsAreTruncated(Packed, Numbers, shortest: 5);

    [Test]
    public void A_second_member_that_is_cut_is_truncated() =>
        Assert.That(Walked.Of([.. Packed, .. "LZIP"u8]).Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));

    [Test]
    public void Resumes_at_the_start_of_a_member() =>
        Assert.That(AssertResumes(new LzipFormat(), Corpus.Read("lzip/members.lz"), [.. Alpha, .. Bravo], before: 25), Is.EqualTo(Alpha.Length));
}
