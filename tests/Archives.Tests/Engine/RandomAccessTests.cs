using CsCheck;
using ICSharpCode.SharpZipLib.BZip2;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Engine;

public sealed class RandomAccessTests
{
    private static readonly byte[] Plain = [.. "SEEK"u8, .. Data.Prose(1_200_000), .. Data.Noise(400_000), .. new byte[300_000], .. Data.Prose(500_000, 1)];

    private static readonly Dictionary<string, Func<byte[], byte[]>> Wrappers = new()
    {
        ["gzip"] = Pack.Gzip,
        ["gzip members"] = bytes => [.. bytes.Chunk(700_001).SelectMany(Pack.Gzip)],
        ["zip"] = bytes => Pack.Zip(("a", A), ("big", bytes), ("b", B)),
        ["tar.gz"] = bytes => Pack.Gzip(Pack.Tar(("before", Data.Noise(500_000)), ("big", bytes), ("b", B))),
        ["bzip2"] = bytes => Through(bytes, output => new BZip2OutputStream(output, 1)),
        ["zstd"] = bytes => Through(bytes, output => new ZstdSharp.CompressionStream(output)),
        ["trailing"] = bytes => Pack.Gzip([.. Pack.Tar(("a", A)), .. bytes]),
        ["zip in tar.gz"] = bytes => Pack.Gzip(Pack.Tar(("in.zip", Pack.Zip(("big", bytes))), ("b", B))),
        ["tar.gz in zip"] = bytes => Pack.Zip(("in.tgz", Pack.Gzip(Pack.Tar(("big", bytes)))), ("b", B)),
        ["a container without checkpoints"] = bytes => Pack.Gzip([.. "SEEK!"u8, .. bytes]),
    };

    [Test]
    public void Any_seeks_and_reads_on_the_view_give_the_plain_bytes([ValueSource(nameof(WrapperNames))] string wrapper)
    {
        byte[] packed = Wrappers[wrapper](Plain);
        Gen.Select(Gen.Int[0, Plain.Length + 10], Gen.OneOf(Gen.Int[0, 100], Gen.Int[0, 200_000])).Array[5, 15].Select(Gen.Bool.Select(first => first ? 0 : 1 << 20), Gen.Int[1, 2]).Holds(
            3,
            sample =>
            {
                var (reads, buffer, threads) = sample;
                int agreed = 0;
                Walked walked = Walk(packed, Way.Seekable, new() { MaxBuffer = buffer, Threads = threads }, view =>
                {
                    foreach ((int position, int count) in reads)
                    {
                        byte[] bytes = new byte[count];
                        view.Position = position;
                        agreed += view.Length == Plain.Length && bytes.AsSpan(0, view.Read(bytes)).SequenceEqual(Plain.Skip(position).Take(count).ToArray()) ? 1 : 0;
                    }
                });

                Assert.That(agreed, Is.EqualTo(reads.Length), walked.Transcript);
                Assert.That(walked.Summary.IsComplete, walked.Transcript);
            });
    }

    [TestCase(Way.Forward, 4 << 20, true)]
    [TestCase(Way.Forward, 2 << 20, false)]
    [TestCase(Way.Seekable, 2 << 20, true)]
    public void On_a_pipe_content_is_held_or_else_delivered_raw(Way way, int buffer, bool isOpened)
    {
        Walked walked = Walk(Pack.Gzip(Plain), way, new() { MaxBuffer = buffer }, _ => { });

        Assert.That(walked.Summary.IsComplete, Is.EqualTo(isOpened));
        if (isOpened)
            return;
        Assert.That(walked.Files["input"].SequenceEqual(Plain));
        Assert.That(walked.Problems.Single().Message, Does.Contain("MaxBuffer").And.Contain("seeks"));
    }

    [Test]
    public void A_stored_entry_is_read_in_place()
    {
        var source = new WatchedStream(Pack.Tar(("big", Plain)));
        Walked.Of(source, Engine(new() { MaxBuffer = 0 }, view => view.ReadAt(2_000_000, new byte[10])));

        Assert.That(source.BytesRead, Is.LessThan(Plain.Length / 2));
    }

    [Test]
    public void Checkpoints_spare_decoding_from_the_start()
    {
        byte[] big = [.. "SEEK"u8, .. Data.Noise(24 << 20)];
        var source = new WatchedStream(Pack.Gzip(Pack.Tar(("big", big))));
        Walked walked = Walked.Of(source, Engine(new() { MaxBuffer = 16 << 20 }, view =>
        {
            for (int position = 23 << 20; position > 0; position -= 1 << 20)
                view.ReadAt(position, new byte[10]);
        }));

        Assert.That(walked.Summary.IsComplete);
        Assert.That(source.BytesRead, Is.LessThan(big.Length * 2));
    }

    [Test]
    public void Decoding_again_does_not_count_as_decoded_bytes() =>
        Assert.That(Walk(Pack.Gzip(Plain), Way.Seekable, new() { MaxBuffer = 0, MaxBytes = Plain.Length }, view => view.CopyTo(Stream.Null)).Problems, Is.Empty);

    [Test]
    public void Reading_backwards_without_checkpoints_ends_at_a_limit()
    {
        byte[] packed = Through([.. "SEEK"u8, .. new byte[32 << 20]], output => new ZstdSharp.CompressionStream(output));
        Walked walked = Walk(packed, Way.Seekable, new() { MaxBuffer = 0 }, view =>
        {
            for (long position = view.Length - 1; position > 0; position -= 64 << 10)
                view.ReadAt(position, new byte[1]);
        });

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    [Test]
    public void A_zip_that_only_its_end_reveals_is_opened_from_a_file_and_reported_on_a_pipe_that_is_not_searched()
    {
        byte[] program = [.. Data.Noise(3 << 20), .. Pack.Zip(("a", A))];
        byte[] packed = Pack.Gzip(Pack.Tar(("setup", program), ("b", B)));
        Walked file = Walked.Of(packed);
        Walked pipe = Walked.Of(packed, Way.Forward, new() { SearchCarriers = false });

        Assert.That((file.Files["setup!a"], file.Files["b"], file.Summary.IsComplete), Is.EqualTo((A, B, true)));
        Assert.That(pipe.Files["setup"].SequenceEqual(program));
        Assert.That(pipe.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    [Test]
    public void Damage_under_a_view_is_one_problem()
    {
        byte[] packed = Pack.Gzip(Pack.Tar(("big", Plain)));
        long length = 0;
        Walked walked = Walk(packed[..^100_000], Way.Seekable, new() { MaxBuffer = 0 }, view => length = view.ReadAll().Length);

        Assert.That(length, Is.InRange(1_900_000, Plain.Length - 1));
        Assert.That(walked.Problems.Select(problem => (problem.Code, problem.Format)), Is.EqualTo(new[] { (ProblemCode.Truncated, "gzip") }));
    }

    private static string[] WrapperNames() => [.. Wrappers.Keys];

    private static byte[] Through(byte[] bytes, Func<Stream, Stream> compressor)
    {
        var output = new MemoryStream();
        using (Stream stream = compressor(output))
            stream.Write(bytes);
        return output.ToArray();
    }

    private static ArchiveEngine Engine(ArchiveOptions options, Action<PeekStream> use) => new([new SeekingFormat(use), .. BuiltInFormats.All], options);

    private static Walked Walk(byte[] packed, Way way, ArchiveOptions options, Action<PeekStream> use) => Walked.Of(packed.Source(way), Engine(options, use));

    /// <summary>"SEEK" hands its source to the test. "SEEK!" is a container whose one entry, the rest, can neither seek nor resume.</summary>
    private sealed class SeekingFormat(Action<PeekStream> use) : IContainerFormat
    {
        public string Name => "seek";

        public SourceAccess Access => SourceAccess.Random;

        public Confidence Probe(in Sample sample) => sample.Head.StartsWith("SEEK"u8) ? Confidence.Verified : Confidence.None;

        public ContainerReader Open(PeekStream source, FormatContext context) => new Reader(source, use);
    }

    private sealed class Reader(PeekStream source, Action<PeekStream> use) : ContainerReader
    {
        private bool _started;

        public override EntryInfo Next()
        {
            bool isFirst = !_started;
            _started = true;
            if (isFirst && source.Peek(5).StartsWith("SEEK!"u8))
                return new EntryInfo("rest");
            if (isFirst)
                use(source);
            source.Position = source.Length;
            return null;
        }

        public override Stream Open()
        {
            source.Position = 5;
            return new Opaque(source);
        }
    }

    private sealed class Opaque(Stream inner) : ContentStream
    {
        public override int Read(Span<byte> buffer) => inner.Read(buffer);
    }
}
