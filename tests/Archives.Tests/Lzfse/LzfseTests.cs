using System.Buffers.Binary;
using System.Text;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lzfse;
using Archives.Formats.Compressions.Lzfse;

namespace Archives.Tests.Lzfse;

[Category("Codec")]
public sealed class LzfseTests
{
    private static readonly string[] Names = ["raw", "lzvn", "plain-tables", "packed-tables", "every-block-type", "far-matches"];

    [Test]
    public void A_span_decodes_to_its_exact_end([ValueSource(nameof(Names))] string name)
    {
        (byte[] packed, byte[] content) = (Packed(name), Content(name));
        byte[] output = new byte[content.Length];
        Assert.That(LzfseCodec.Decode([.. packed, .. "tail"u8], output), Is.EqualTo(new DecodeResult(DecodeStatus.Done, packed.Length, content.Length)));
        Assert.That(output.SequenceEqual(content));
    }

    [Test]
    public void A_stream_decodes_to_its_exact_end([ValueSource(nameof(Names))] string name)
    {
        using var source = new PeekStream(Sources.OneByte([.. Packed(name), .. "tail"u8]));
        Assert.That(ReadAll(source).SequenceEqual(Content(name)));
        Assert.That(source.Position, Is.EqualTo(Packed(name).Length));
    }

    [Test]
    public void Raw_and_lzvn_blocks_may_be_larger_than_the_buffer()
    {
        byte[] noise = Data.Noise(1_500_000);

        // Three bytes from 65,535 back, then 5,000 matches of 271 bytes at the same distance.
        byte[] operations = [0x07, 0xFF, 0xFF, .. Enumerable.Range(0, 10_000).Select(i => (byte)(i % 2 == 0 ? 0xF0 : 0xFF)), 0x06, .. new byte[7]];
        byte[] content = [.. noise, .. new byte[3 + (5000 * 271)]];
        for (int i = noise.Length; i < content.Length; i++)
            content[i] = content[i - 65_535];
        byte[] packed = [.. "bvx-"u8, .. Number(noise.Length), .. noise, .. "bvxn"u8, .. Number(content.Length - noise.Length), .. Number(operations.Length), .. operations, .. "bvx$"u8];
        Assert.That(ReadAll(new PeekStream(Sources.Forward(packed))).SequenceEqual(content));
    }

    [Test]
    public void Joined_streams_are_one_content_but_share_no_window()
    {
        Assert.That(Walked.Of(Packed("joined"), name: "x.lzfse").Files["x"].SequenceEqual([.. Lines(200), .. Lines(600)]));
        byte[] reachesBack = [.. Packed("raw"), .. "bvxn"u8, .. Number(3), .. Number(10), 0x00, 0x03, 0x06, .. new byte[7], .. "bvx$"u8];
        Assert.That(Walked.Of(reachesBack).Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void Every_cut_is_a_truncation_after_good_bytes()
    {
        (byte[] packed, byte[] content) = (Packed("every-block-type"), Content("every-block-type"));
        byte[] output = new byte[content.Length];
        int written = 0;
        for (int length = 0; length < packed.Length; length += 7)
        {
            DecodeResult result = LzfseCodec.Decode(packed.AsSpan(0, length), output);
            Assert.That(result.Status, Is.EqualTo(DecodeStatus.Truncated));
            Assert.That(result.Written, Is.AtLeast(written));
            Assert.That(content.AsSpan().StartsWith(output.AsSpan(0, written = result.Written)));
        }

        Assert.That(written, Is.AtLeast(content.Length - Lines(600).Length));
    }

    [Test]
    public void A_short_output_is_filled([Values(0, 3, 1000, 5000, 12_000)] int length)
    {
        byte[] output = new byte[length];
        DecodeResult result = LzfseCodec.Decode(Packed("every-block-type"), output);
        Assert.That((result.Status, result.Written), Is.EqualTo((DecodeStatus.OutputFull, length)));
        Assert.That(Content("every-block-type").AsSpan().StartsWith(output));
    }

    [TestCase("plain-tables", 0, 0, "starts with 00000000")]
    [TestCase("plain-tables", 4, 1, "but declares 1.")]
    [TestCase("plain-tables", 12, 40_001, "40001 literals")]
    [TestCase("plain-tables", 12, 40_000, "literals of an LZFSE block need more bits")]
    [TestCase("plain-tables", 12, 4, "more than its 4 literals")]
    [TestCase("plain-tables", 16, 10_001, "10001 matches")]
    [TestCase("plain-tables", 20, -1, "bytes in one bit stream")]
    [TestCase("plain-tables", 24, 0, "matches of an LZFSE block need more bits")]
    [TestCase("plain-tables", 28, -8, "8 unused bits")]
    [TestCase("plain-tables", 32, 1024, "state 1024")]
    [TestCase("plain-tables", 44, 64, "state 64")]
    [TestCase("plain-tables", 50, 65, "more than its 64 states")]
    [TestCase("packed-tables", 24, 31, "header of 31 bytes")]
    [TestCase("packed-tables", 24, 40, "its header has 8 for them")]
    [TestCase("lzvn", 8, 100_000, "before its declared size")]
    [TestCase("lzvn", 8, 20, "before its end operation")]
    public void An_invalid_field_is_named(string name, int offset, int value, string reason)
    {
        byte[] packed = Packed(name);
        Number(value).CopyTo(packed, offset);
        DecodeResult result = LzfseCodec.Decode(packed, new byte[100_000]);
        Assert.That(result.Status, Is.EqualTo(DecodeStatus.Corrupt));
        Assert.That(result.Reason, Does.Contain(reason));
    }

    [Test]
    public void A_block_without_tables_costs_nothing_after_it()
    {
        var walked = Walked.Of([.. "bvx2"u8, .. Number(500), .. new byte[16], .. Number(32), .. Number(0), .. Packed("raw")], name: "x.lzfse");
        Assert.That(walked.Files["x"], Is.EqualTo(Content("raw")));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void Text_is_not_lzfse([Values("", "bvx", "bvx2", "bvx2 is a magic\n", "bvx-\n\n\n\n", "bvx$ ends a stream\n")] string text) =>
        Assert.That(new LzfseFormat().Probe(new Sample(Encoding.ASCII.GetBytes(text), default, text.Length, "")), Is.EqualTo(Confidence.None));

    private static byte[] Packed(string name) => Corpus.Read($"lzfse/{name}.lzfse");

    private static byte[] Content(string name) => name switch
    {
        "raw" => "token\n"u8.ToArray(),
        "lzvn" => Lines(200),
        "plain-tables" => Lines(500),
        "packed-tables" => Lines(600),
        "every-block-type" => [.. Names[..4].SelectMany(Content)],
        _ => [.. Enumerable.Range(0, 90).Select(i => (i % 30) + 1).SelectMany(gap => Lines(40).Concat(Enumerable.Repeat((byte)gap, (int)Math.Pow(1.5, gap))))],
    };

    private static byte[] Lines(int count) => Encoding.ASCII.GetBytes(string.Concat(Enumerable.Range(0, count).Select(i => $"line {i % 89}: {i * i % 1009}\n")));

    private static byte[] Number(int value)
    {
        byte[] bytes = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, value);
        return bytes;
    }

    private static byte[] ReadAll(PeekStream source)
    {
        using Stream decoder = new LzfseFormat().Open(source, Contexts.Create(new ArchiveOptions()));
        return decoder.ReadAll();
    }
}
