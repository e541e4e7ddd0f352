using K4os.Compression.LZ4;

namespace Archives.Tests.Xalz;

public sealed class XalzTests
{
    private static readonly byte[] Assembly = [.. "MZ"u8, .. Data.Prose(700_000)];
    private static readonly byte[] Packed = Compress(Assembly, Assembly.Length);

    [Test]
    public void The_block_ends_where_it_has_given_its_size([Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Walked walked = Walked.Of([.. Packed, .. Pack.A], way);

        Assert.That(walked.Format, Is.EqualTo("xalz"));
        Assert.That(
            Data.Digests(walked.Entries.Select(entry => entry.Content)),
            Is.EqualTo(Data.Digests(Assembly, Pack.A)));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.TrailingData]));
    }

    [Test]
    public void An_assembly_is_found_in_a_library()
    {
        Walked walked = Walked.Of([.. Data.Noise(100), .. Packed, .. Data.Noise(100)]);

        Assert.That(Data.Digests(walked.Entries[^1].Content), Is.EqualTo(Data.Digests(Assembly)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_cut_keeps_the_start([Range(1, 12)] int lost)
    {
        Walked walked = Walked.Of(Packed[..^(lost * lost)]);

        Assert.That(Assembly.AsSpan().StartsWith(walked.Entries[0].Content));
        Assert.That(walked.Entries[0].Content, Has.Length.GreaterThan(Assembly.Length - 1000));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Truncated]));
    }

    [Test]
    public void A_size_that_is_too_large_takes_no_memory_and_loses_nothing()
    {
        Walked walked = Walked.Of(Compress(Assembly, int.MaxValue), options: new() { MaxWindow = 1 << 20 });

        Assert.That(Data.Digests(walked.Entries[0].Content), Is.EqualTo(Data.Digests(Assembly)));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Truncated]));
    }

    [Test]
    public void A_size_that_is_too_small_is_an_error()
    {
        for (int size = 5000; size < 5030; size++)
            Assert.That(Walked.Of(Compress(Assembly[..9000], size)).Problems, Is.Not.Empty, $"size {size}");
    }

    [Test]
    public void The_assembly_must_fit_the_window() => Assert.That(
        Walked.Of(Packed, options: new() { MaxWindow = 100_000 }).Codes, Is.EqualTo([ProblemCode.LimitExceeded]));

    private static byte[] Compress(byte[] content, int statedSize)
    {
        byte[] block = new byte[LZ4Codec.MaximumOutputSize(content.Length)];
        int length = LZ4Codec.Encode(content, block);
        return [.. "XALZ\0\0\0\0"u8, .. BitConverter.GetBytes(statedSize), .. block[..length]];
    }
}
