using Archives.Formats.Codecs;

namespace Archives.Tests.Common;

/// <summary>A window costs what the content fills of it, and setting up a decoder is charged.</summary>
public sealed class WindowLeaseTests
{
    [TestCase("xz/blocks.xz", false)]
    [TestCase("xz/code.xz", true)]
    [TestCase("lzma/size-and-end-marker.lzma", true)]
    [TestCase("lzip/tree.tar.lz", true)]
    [TestCase("zstd/tree.tar.zst", true)]
    [TestCase("zstd/2g-window.zst", true)]
    [TestCase("lz4/tree.tar.lz4", true)]
    [TestCase("brotli/tree.tar.br", true)]
    public void Content_is_delivered_up_to_the_limit(string name, bool isOneWindow)
    {
        (byte[] content, ProblemCode? problem) = Decode(name, new());
        Assert.That(problem, Is.Null);

        Assert.That(Decode(name, new() { MaxWindow = content.Length }), Is.EqualTo((content, (ProblemCode?)null)));
        int limit = isOneWindow ? content.Length - 1 : 100;
        (byte[] start, problem) = Decode(name, new() { MaxWindow = limit });
        Assert.That(start, Is.EqualTo(content[..limit]));
        Assert.That(problem, Is.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void The_largest_limit_allows_the_largest_window_of_zstd()
    {
        using var window = new WindowLease(Contexts.Create(new() { MaxWindow = int.MaxValue }), "The window");
        window.Begin(1L << 31);

        for (int gibibytes = 0; gibibytes < 3; gibibytes++)
            Assert.That(window.Admit(1 << 30), Is.EqualTo(1 << 30));
        Assert.That(Decode("zstd/2g-window.zst", new() { MaxWindow = int.MaxValue }).Content, Is.EqualTo(Pack.A));
    }

    [Test]
    public void An_xz_block_that_was_decoded_ahead_leases_as_any_other([Values(1, 3)] int threads)
    {
        // The first block is never decoded ahead, so the short last one is moved there.
        const int FirstBlock = 12, LastBlock = 4932, Index = 6376, LastBlockSize = 15_716, Limit = 20_000;
        byte[] packed = Corpus.Read("xz/blocks-for-threads.xz");
        byte[] moved = [.. packed[..FirstBlock], .. packed[LastBlock..Index], .. packed[FirstBlock..LastBlock]];
        using var source = new PeekStream(new MemoryStream(moved));
        using Stream decoder = Codec.Xz.Open(source, Contexts.Create(new() { Threads = threads, MaxWindow = Limit }));

        (byte[] content, ProblemCode? problem) = Drain(decoder);

        Assert.That(content, Has.Length.EqualTo(LastBlockSize + Limit));
        Assert.That(problem, Is.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void Clearing_models_is_charged()
    {
        // lc = 8 and lp = 4 make a model of 6 MB.
        byte[] packed = [0x2C, 0, 0, 1, 0, .. new byte[8], .. new byte[5]];
        FormatContext context = Contexts.Create(new() { MaxBytes = 1 << 20 });
        void OpenMany()
        {
            for (int count = 0; count < 1000; count++)
            {
                using var source = new PeekStream(new MemoryStream(packed));
                Codec.LzmaWithHeader.Open(source, context).Dispose();
            }
        }

        Assert.That(Assert.Throws<ArchiveException>(OpenMany).Problem.Message, Does.StartWith("Clearing"));
    }

    [Test]
    public void LZMA2_chunks_that_clear_the_model_for_one_byte_are_charged()
    {
        byte[] chunk = Convert.FromHexString("e0000000055d000000000000");
        using var source =
            new PeekStream(new MemoryStream([.. Enumerable.Repeat(chunk, 200_000).SelectMany(bytes => bytes), 0]));
        using Stream decoder = Codec.Lzma2(new byte[1]).Open(source, Contexts.Create(new() { MaxBytes = 1 << 20 }));

        (byte[] content, ProblemCode? problem) = Drain(decoder);

        Assert.That(problem, Is.EqualTo(ProblemCode.LimitExceeded));
        Assert.That(content, Has.Length.InRange(100_000, 199_999));
    }

    private static (byte[] Content, ProblemCode? Problem) Decode(string name, ArchiveOptions options)
    {
        var format = (ICompressionFormat)BuiltInFormats.All.Single(known => known.Name == name.Split('/')[0]);
        using var source = new PeekStream(new MemoryStream(Corpus.Read(name)));
        using Stream decoder = format.Open(source, Contexts.Create(options));
        return Drain(decoder);
    }

    private static (byte[] Content, ProblemCode? Problem) Drain(Stream decoder)
    {
        var content = new MemoryStream();
        try
        {
            decoder.CopyTo(content);
            return (content.ToArray(), null);
        }
        catch (ArchiveException problem)
        {
            return (content.ToArray(), problem.Problem.Code);
        }
    }
}
