namespace Archives.Tests.MozLz4;

public class MozLz4Tests
{
    private static readonly byte[] Session = Corpus.Read("mozlz4/session.jsonlz4");

    [Test]
    public void The_block_ends_where_its_size_is_reached()
    {
        Walked walked = Walked.Of([.. Session, .. Pack.A]);

        Assert.That(walked.Files.Values.Single(), Is.EqualTo(SampleTree.Words));
        Assert.That(walked.Extras["[trailing]"], Is.EqualTo(Pack.A));
    }

    [Test]
    public void A_cut_delivers_what_comes_before_it()
    {
        for (int length = 20; length < Session.Length; length += 37)
        {
            Walked cut = Walked.Of(Session[..length]);
            byte[] content = cut.Files.Values.Single();

            Assert.That(cut.Codes, Is.EqualTo([ProblemCode.Truncated]), $"cut at {length}");
            Assert.That(content.Length >= length - 20 && SampleTree.Words.AsSpan().StartsWith(content));
        }
    }

    [Test]
    public void A_match_that_reaches_too_far_ends_the_content()
    {
        Walked walked = Walked.Of([.. "mozLz40\0"u8, 99, 0, 0, 0, 0x30, .. "key"u8, 9, 0, 0x10, (byte)'!']);

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Corrupt]));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo("key"u8.ToArray()));
    }

    [Test]
    public void Memory_follows_the_content_and_not_the_stated_size()
    {
        byte[] lying = [.. Session[..11], 0xFF, .. Session[12..]];

        Walked walked = Walked.Of(lying, options: new() { MaxWindow = 64 << 10 });

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Truncated]));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(SampleTree.Words));
        Assert.That(
            Walked.Of(Session, options: new() { MaxWindow = 4096 }).Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void It_is_found_in_a_carrier()
    {
        Walked walked = Walked.Of([.. Data.Noise(1000), .. Session, .. Data.Noise(99)]);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Entries[^1].Content, Is.EqualTo(SampleTree.Words));
    }
}
