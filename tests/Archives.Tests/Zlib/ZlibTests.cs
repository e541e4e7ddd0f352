using System.IO.Compression;
using System.Text;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Compressions.Zlib;
using Archives.Tests.Deflate;

namespace Archives.Tests.Zlib;

public class ZlibTests
{
    [TestCase("x^2 + y^2")]
    [TestCase("HK,Hong Kong\nHM,Heard Island\n")]
    [TestCase("hbase.rootdir=/data\n")]
    [TestCase("80 columns\n")]
    [TestCase("x^")]
    public void Text_with_a_valid_header_stays_plain(string text)
    {
        Assert.That(Probe(Encoding.ASCII.GetBytes(text)), Is.EqualTo(Confidence.None));
        Assert.That(Probe(Encoding.ASCII.GetBytes(text + new string('c', 5000))), Is.EqualTo(Confidence.None));
    }

    [Test]
    public void Noise_with_a_valid_header_stays_plain()
    {
        var random = new Random(1);
        byte[] noise = new byte[2000];
        int matches = 0;
        for (int i = 0; i < 20_000; i++)
        {
            random.NextBytes(noise);
            (noise[0], noise[1]) = (0x78, 0x9C);
            matches += Probe(noise) == Confidence.None ? 0 : 1;
        }

        Assert.That(matches, Is.Zero);
    }

    [Test]
    public void Every_kind_of_stream_is_recognised([Values(0, 1, 9)] int level, [Values] ZLibCompressionStrategy strategy)
    {
        foreach (byte[] plain in (byte[][])[[1], Data.Prose(50), Data.Prose(100_000), Data.Noise(100_000), new byte[1 << 20]])
            Assert.That(Probe(Packed.Zlib(plain, level, strategy)), Is.EqualTo(Confidence.Weak));
    }

    [Test]
    public void An_early_flush_does_not_hide_a_stream([Values(0, 1, 7, 100)] int before)
    {
        byte[] plain = [.. Data.Prose(before), .. new byte[100_000], .. Pack.A];
        var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.SmallestSize, leaveOpen: true))
        {
            zlib.Write(plain.AsSpan(0, before));
            zlib.Flush();
            zlib.Write(plain.AsSpan(before));
        }

        Assert.That(Walked.Of(packed.ToArray()).Files.Values.Single().SequenceEqual(plain));
    }

    [Test]
    public void Damage_is_reported_after_the_content([Values(20, 9000)] int size)
    {
        byte[] plain = Data.Prose(size), packed = Packed.Zlib(plain);
        packed[^1] ^= 1;
        Walked walked = Walked.Of(packed);
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(plain));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.ChecksumMismatch]));
    }

    [Test]
    public void The_span_decoder_tells_the_outcomes_apart()
    {
        byte[] plain = Data.Prose(500), packed = Packed.Zlib(plain), output = new byte[500];
        Assert.That(Inflate.Zlib([.. packed, 1, 2], output), Is.EqualTo(new DecodeResult(DecodeStatus.Done, packed.Length, 500)));
        Assert.That(output, Is.EqualTo(plain));
        Assert.That(Inflate.Zlib(packed, output.AsSpan(1)).Status, Is.EqualTo(DecodeStatus.OutputFull));
        Assert.That(Inflate.Zlib([.. packed[..^1], (byte)~packed[^1]], output).Status, Is.EqualTo(DecodeStatus.ChecksumMismatch));
        Assert.That(Inflate.Zlib(packed.AsSpan(1), output).Status, Is.EqualTo(DecodeStatus.Corrupt));
        for (int cut = 0; cut < packed.Length; cut++)
            Assert.That(Inflate.Zlib(packed.AsSpan(0, cut), output).Status, Is.EqualTo(DecodeStatus.Truncated));
    }

    [TestCase(new byte[] { 0x78 }, ProblemCode.Truncated)]
    [TestCase(new byte[] { 0x78, 0x9C, 3, 0, 0, 0 }, ProblemCode.Truncated)]
    [TestCase(new byte[] { 0x78, 0x9D, 3, 0 }, ProblemCode.Corrupt)]
    [TestCase(new byte[] { 0x78, 0xBB, 0, 0, 0, 1 }, ProblemCode.Unsupported)]
    public void The_stream_decoder_names_faults_in_the_framing(byte[] bytes, ProblemCode code)
    {
        using var source = new PeekStream(Sources.OneByte(bytes));
        using var decoder = new ZlibDecoder(source, default);
        Assert.That(Packed.Drain(decoder).Failure?.Problem.Code, Is.EqualTo(code));
    }

    [Test]
    public void Resumes_across_joined_streams()
    {
        byte[] plain = Data.Prose(900_000);
        Packed.AssertResumes([.. plain.Chunk(400_000).SelectMany(chunk => Packed.Zlib(chunk))], plain, source => new ZlibFormat().Open(source, Contexts.Create()));
    }

    private static Confidence Probe(byte[] bytes) => new ZlibFormat().Probe(new Sample(bytes, bytes, bytes.Length, ""));
}
