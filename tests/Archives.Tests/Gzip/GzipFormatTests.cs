using Archives.Formats.Compressions.Gzip;
using Archives.Tests.Deflate;

namespace Archives.Tests.Gzip;

public class GzipFormatTests
{
    private static readonly byte[] A = [.. "token = alpha-0001\n"u8], B = [.. "token = bravo-0002\n"u8];

    [Test]
    public void Delivers_every_header_field([Values] Way way)
    {
        Walked walked = Walked.Of(Corpus.Read("gzip/every-header-field.gz"), way);
        Assert.That(walked.Files["café.txt"], Is.EqualTo(A));
        Assert.That(walked.Entries[0].Entry.Modified, Is.EqualTo(DateTimeOffset.FromUnixTimeSeconds(1700000000)));
        Assert.That(walked.Extras, Is.EquivalentTo(new Dictionary<string, byte[]> { ["[extra]"] = [.. "AB\u0005\0extra"u8], ["[comment]"] = [.. "a comment"u8] }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Tools_agree_on_the_content_and_block_indexes_are_no_extras([Values("bgzf.gz", "dictzip.dz", "igzip.gz", "literals-only.gz", "zopfli.gz")] string file)
    {
        using var reference = new System.IO.Compression.GZipStream(new MemoryStream(Corpus.Read("gzip/dynamic-block.gz")), System.IO.Compression.CompressionMode.Decompress);
        Walked walked = Walked.Of(Corpus.Read($"gzip/{file}"));
        Assert.That(walked.Entries.Single().Content, Is.EqualTo(reference.ReadAll()));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_later_members_comment_says_whose_it_is() =>
        Assert.That(Walked.Of([.. Packed.Gzip(B), .. Corpus.Read("gzip/comment.gz")]).Extras["[comment] member 2"], Is.EqualTo("token = comment-0003"u8.ToArray()));

    [Test]
    public void A_member_after_any_padding_is_read([Values(1, 1 << 20, (2 << 20) + 5)] int zeros, [Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Walked walked = Walked.Of([.. Packed.Gzip(A), .. new byte[zeros], .. Packed.Gzip(B), .. new byte[zeros]], way);
        Assert.That(walked.Entries.Single().Content, Is.EqualTo(A.Concat(B)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase(3, 0x80, ProblemCode.HeaderMismatch, TestName = "Reserved flag")]
    [TestCase(-8, 1, ProblemCode.ChecksumMismatch, TestName = "Wrong CRC")]
    [TestCase(-4, 1, ProblemCode.HeaderMismatch, TestName = "Wrong length")]
    public void A_fault_in_the_framing_costs_no_content(int offset, byte flip, ProblemCode code)
    {
        byte[] bad = Packed.Gzip(A);
        bad[offset < 0 ? bad.Length + offset : offset] ^= flip;
        Walked walked = Walked.Of([.. bad, .. Packed.Gzip(B)]);
        Assert.That(walked.Entries.Single().Content, Is.EqualTo(A.Concat(B)));
        Assert.That(walked.Codes, Is.EqualTo([code]));
    }

    [Test]
    public void Verifies_the_header_crc()
    {
        byte[] bytes = Corpus.Read("gzip/every-header-field.gz");
        bytes[bytes.AsSpan().IndexOf("comment"u8)] ^= 1;
        Walked walked = Walked.Of(bytes);
        Assert.That(walked.Files["café.txt"], Is.EqualTo(A));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.ChecksumMismatch]));
    }

    [Test]
    public void A_long_comment_is_delivered_up_to_the_limit_and_skipped_past_it([Values(300_000, 300_001)] int size)
    {
        byte[] member = Packed.Gzip(A), comment = Data.Prose(size);
        member[3] = 0x10;
        Walked walked = Walked.Of([.. member[..10], .. comment, 0, .. member[10..]], Way.Streamed, new ArchiveOptions { MaxMetadata = 300_000 });
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(A));
        Assert.That(walked.Extras.Values.Select(extra => extra.AsSpan().SequenceEqual(comment)), size == 300_000 ? Is.EqualTo([true]) : Is.Empty);
        Assert.That(walked.Codes, size == 300_000 ? Is.Empty : Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void A_later_header_that_never_ends_hands_over_its_text([Values(0x08, 0x10)] byte flags)
    {
        Walked walked = Walked.Of([.. Packed.Gzip(A), 0x1F, 0x8B, 8, flags, 0, 0, 0, 0, 0, 3, .. B]);
        Assert.That(walked.Entries.Select(entry => entry.Content), Is.EqualTo([A, B]));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Truncated]));
    }

    [Test]
    public void Resumes_across_members([Values(60_000, 400_000)] int memberSize)
    {
        byte[] plain = Data.Prose(900_000);
        byte[] packed = [.. plain.Chunk(memberSize).SelectMany(chunk => Packed.Gzip(chunk).Concat(new byte[3]))];
        Packed.AssertResumes(packed, plain, source => new GzipFormat().Open(source, Contexts.Create()));
    }
}
