using System.IO.Compression;

namespace Archives.Tests.Brotli;

[Category("Codec")]
public sealed class BrotliTests
{
    private static readonly byte[] Text = Data.Prose(300_000);
    private static readonly byte[] Packed = Pack(Text);

    [Test]
    public void The_end_is_exact([Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Walked walked = Walked.Of([.. Packed, .. "token = tail"u8], way, name: "text.br");

        Assert.That(walked.Files["text"].SequenceEqual(Text));
        Assert.That(walked.Extras["[trailing]"], Is.EqualTo("token = tail"u8.ToArray()));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.TrailingData }));
    }

    [Test]
    public void A_cut_gives_what_came_before()
    {
        Walked walked = Walked.Of(Packed[..^100], name: "text.br");

        Assert.That(walked.Files["text"].Length > 299_000 && Text.AsSpan().StartsWith(walked.Files["text"]));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void Without_the_name_it_is_a_plain_file() => Assert.That(Walked.Of(Packed, name: "text.bin").Format, Is.Null);

    [Test]
    public void Text_with_the_name_is_a_plain_file()
    {
        var random = new Random(1);
        for (int round = 0; round < 2000; round++)
        {
            byte[] text = [.. Enumerable.Range(0, 60).Select(_ => (byte)random.Next(' ', '~'))];
            Assert.That(new Formats.Compressions.Brotli.BrotliFormat().Probe(new(text, text, text.Length, "request.br")), Is.EqualTo(Confidence.None));
        }
    }

    [Test]
    public void A_window_past_the_limit_is_refused() =>
        Assert.That(Walked.Of(Packed, options: new() { MaxWindow = 1 << 21 }, name: "text.br").Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));

    private static byte[] Pack(byte[] content)
    {
        byte[] packed = new byte[content.Length];
        Assert.That(BrotliEncoder.TryCompress(content, packed, out int size, quality: 4, window: 22));
        return packed[..size];
    }
}
