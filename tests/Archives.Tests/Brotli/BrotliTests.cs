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
    public void A_large_window_is_reported()
    {
        byte[] packed = Corpus.Read("brotli/large-window.br");
        Walked walked = Walked.Of(packed, name: "text.br");

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(packed));
    }

    [Test]
    public void Metadata_before_and_between_stored_blocks_is_delivered([Values] Way way)
    {
        Walked walked = Walked.Of(Corpus.Read("brotli/metadata.br"), way, name: "text.br");

        IEnumerable<Visited> extras = walked.Entries.Where(visited => visited.Entry.Kind == EntryKind.Extra);
        Assert.That(extras.Select(extra => extra.Content), Is.EqualTo(new[] { Support.Pack.B, [1, 2, 3] }));
        Assert.That(walked.Files["text"], Is.EqualTo(Support.Pack.A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Text_in_metadata_behind_a_compressed_block_is_delivered([Values(21, 250)] int length, [Values] Way way)
    {
        // A flush ends on a byte. The header has a length of one byte, which starts at its seventh bit.
        byte[] note = [.. Support.Pack.B, .. "é"u8, .. Data.Prose(length - 21, 5)];
        var packed = new MemoryStream();
        using (var encoder = new BrotliStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            encoder.Write(Text.AsSpan(0, 5000));
            encoder.Flush();
            packed.Write([(byte)(0b010110 | ((length - 1) << 6)), (byte)((length - 1) >> 2), .. note]);
            encoder.Write(Text.AsSpan(5000));
        }

        Walked walked = Walked.Of(packed.ToArray(), way, name: "text.br");

        Assert.That(walked.Files["text"].SequenceEqual(Text));
        Assert.That(walked.Extras["[metadata]"], Is.EqualTo(note));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Code_lengths_that_read_as_text_are_no_metadata()
    {
        // Where common byte values come at even distances, the code lengths repeat a few bits.
        var random = new Random(1);
        for (int period = 2; period < 9; period++)
        {
            byte[] values = [.. Enumerable.Range(0, 256)
                .SelectMany(value => Enumerable.Repeat((byte)value, value % period == 0 ? 8 : 1))];
            byte[] content = random.GetItems<byte>(values, 100_000);

            Walked walked = Walked.Of(Pack(content), name: "text.br");

            Assert.That(walked.Files["text"].SequenceEqual(content));
            Assert.That(walked.Extras, Is.Empty);
        }
    }

    [Test]
    public void Text_in_a_stored_block_is_no_metadata()
    {
        var packed = new MemoryStream();
        byte[] stored = [.. Data.Noise(50_000), .. Support.Pack.A, .. Data.Noise(50_000, 1)];
        using (var encoder = new BrotliStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            encoder.Write(Text.AsSpan(0, 5000));
            encoder.Flush();
            encoder.Write(stored);
        }

        Walked walked = Walked.Of(packed.ToArray(), name: "text.br");

        Assert.That(packed.ToArray().AsSpan().IndexOf(Support.Pack.A), Is.Positive);
        Assert.That(walked.Files["text"].AsSpan(5000).SequenceEqual(stored));
        Assert.That(walked.Extras, Is.Empty);
    }

    private static byte[] Pack(byte[] content)
    {
        byte[] packed = new byte[content.Length];
        Assert.That(BrotliEncoder.TryCompress(content, packed, out int size, quality: 4, window: 22));
        return packed[..size];
    }
}
