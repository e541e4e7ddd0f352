using System.Buffers.Binary;
using Archives.Formats.Codecs.Zstd;
using CsCheck;
using ZstdSharp;
using ZstdSharp.Unsafe;

namespace Archives.Tests.Zstd;

[Category("Codec")]
public sealed class ZstdTests
{
    private static readonly byte[] Text = Data.Prose(400_000);
    private static readonly byte[] Packed = Pack(Text);

    [Test]
    public void Any_content_comes_back_at_any_read_size_and_the_end_is_exact() =>
        Gen.Select(Gen.Int[0, 300_000], Gen.Int[1, 200_000], Gen.Bool).Holds(25, sample =>
        {
            (int size, int readSize, bool checksum) = sample;
            byte[] content = size % 2 == 0 ? Text[..size] : Data.Noise(size);
            byte[] frame = Pack(content, checksum);
            using var source = new PeekStream(Sources.Forward([.. frame, .. frame]));
            using var decoder = new ZstdDecoder(source, Contexts.Create(), joinedFrames: false);
            using var decoded = new MemoryStream();
            byte[] buffer = new byte[readSize];
            while (decoder.Read(buffer) is > 0 and int read)
                decoded.Write(buffer, 0, read);
            Assert.That(decoded.ToArray().SequenceEqual(content));
            Assert.That(source.Position, Is.EqualTo(frame.Length));
        });

    [Test]
    public void Skippable_frames_are_extras([Values] Way way)
    {
        Walked walked = Walked.Of(Corpus.Read("zstd/skippable-frames.zst"), way);

        Assert.That(walked.Entries.Select(entry => System.Text.Encoding.ASCII.GetString(entry.Content)), Is.EqualTo(new[] { "token = alpha-0001\ntoken = bravo-0002\n", "token = lead", "token = middle" }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_seek_table_is_no_extra()
    {
        Walked walked = Walked.Of([.. Packed, 0x5E, 0x2A, 0x4D, 0x18, 17, 0, 0, 0, 1, 2, 3, 0, 4, 5, 6, 0, 1, 0, 0, 0, 0, 0xB1, 0xEA, 0x92, 0x8F]);

        Assert.That(walked.Entries.Single().Content.SequenceEqual(Text));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_skippable_frame_past_the_limit_costs_only_itself()
    {
        Walked walked = Walked.Of(Corpus.Read("zstd/skippable-frames.zst"), options: new() { MaxMetadata = 13 });

        Assert.That(walked.Files.Single().Value, Has.Length.EqualTo(38));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    [Test]
    public void A_cut_keeps_the_whole_blocks()
    {
        Walked walked = Walked.Of(Packed[..^10]);

        Assert.That(walked.Files.Single().Value.SequenceEqual(Text.AsSpan(0, 3 << 17)));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void A_wrong_checksum_comes_after_all_the_content()
    {
        Walked walked = Walked.Of([.. Packed[..^1], (byte)~Packed[^1]]);

        Assert.That(walked.Files.Single().Value.SequenceEqual(Text));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
    }

    [Test]
    public void A_wrong_size_comes_after_all_the_content()
    {
        byte[] frame = [.. Packed];
        Span<byte> size = frame.AsSpan(ZstdFrameHeader.SizeOf(frame[4]) - 4, 4);
        BinaryPrimitives.WriteInt32LittleEndian(size, Text.Length + 1);
        Walked walked = Walked.Of(frame);

        Assert.That(walked.Files.Single().Value.SequenceEqual(Text));
        Assert.That(walked.Problems.Single().Message, Does.Contain("declares 400001 bytes, but holds 400000"));
    }

    [TestCase("dictionary", ProblemCode.Unsupported)]
    [TestCase("version-0.7", ProblemCode.Unsupported)]
    public void A_refused_frame_is_delivered_raw(string name, ProblemCode code)
    {
        byte[] frame = Corpus.Read($"zstd/{name}.zst");
        Walked walked = Walked.Of(frame);

        Assert.That(walked.Entries.Single().Content, Is.EqualTo(frame));
        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
    }

    [Test]
    public void A_checkpoint_resumes_at_the_start_of_its_frame()
    {
        byte[] joined = [.. Pack(Text[..1000]), .. Pack(Text[1000..3000]), .. Pack(Text[3000..4000])];
        using var source = new PeekStream(new MemoryStream(joined));
        using var decoder = new ZstdDecoder(source, Contexts.Create(), joinedFrames: true);
        decoder.ReadExactly(new byte[1500]);
        Checkpoint checkpoint = decoder.Save(source);

        using var again = new PeekStream(new MemoryStream(joined));
        using var resumed = (ContentStream)checkpoint.Resume(again, Contexts.Create());
        Assert.That(checkpoint.Position, Is.EqualTo(1000));
        Assert.That(resumed.ReadAll(), Is.EqualTo(Text[1000..4000]));
        Assert.That(resumed.Save(again).Position, Is.EqualTo(3000));
        Assert.That(resumed.Save(source), Is.Null);
    }

    private static byte[] Pack(byte[] content, bool checksum = true)
    {
        using var compressor = new Compressor(1);
        compressor.SetParameter(ZSTD_cParameter.ZSTD_c_checksumFlag, checksum ? 1 : 0);
        return compressor.Wrap(content).ToArray();
    }
}
