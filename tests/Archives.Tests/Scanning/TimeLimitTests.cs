using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Scanning;

/// <summary>No test depends on speed: each waits for the limit, at a point from which it would never go on.</summary>
public sealed class TimeLimitTests
{
    private static readonly ArchiveOptions Options = new() { MaxTime = TimeSpan.FromMilliseconds(200), Threads = 2 };
    private static readonly ArchiveEngine NoTime = Recorder.Engine(new() { MaxTime = TimeSpan.Zero });

    [Test]
    public void A_slow_visitor_meets_the_end_of_its_stream_and_gets_a_summary([Values] bool isParallel)
    {
        var recorder = new Recorder { Read = ReadUntilItEnds };
        ArchiveEngine engine = Recorder.Engine(Options);

        WalkSummary summary = isParallel ? engine.WalkParallel(Release.Source(), recorder) : engine.Walk(Release.Source(), recorder);

        Assert.That(summary.Problems.Select(problem => problem.Code), Is.EqualTo([ProblemCode.LimitExceeded]));
        Assert.That(summary.Problems[0].Message, Does.Contain("0.2 s").And.Contain("MaxTime"));
        Assert.That((summary.IsComplete, summary.WasStopped), Is.EqualTo((false, false)));
        Assert.That(Count("leave"), Is.EqualTo(Count("enter")));

        int Count(string call) => recorder.Others.Count(line => line.StartsWith(call, StringComparison.Ordinal));
    }

    [Test]
    public void Each_file_of_a_folder_has_its_own_time()
    {
        using var scratch = new Scratch();
        string[] paths = [scratch.Write("1", A), scratch.Write("2", B)];

        WalkSummary summary = Recorder.Engine(Options).Walk(scratch.Root, new Recorder { Read = ReadUntilItEnds });

        Assert.That(summary.Problems.Select(problem => problem.Path.Name), Is.EqualTo(paths));
    }

    [Test]
    public async Task A_source_that_stalls_ends_an_asynchronous_walk_or_extraction()
    {
        using var scratch = new Scratch();
        byte[] start = Pack.Tar(("noise", Data.Noise(4 << 20)))[..(3 << 20)];

        WalkSummary walk = await Recorder.Engine(Options).WalkAsync(new Stalling(start), (_, content) => content.CopyToAsync(Stream.Null));
        WalkSummary extraction = await Recorder.Engine(Options).ExtractAsync(new Stalling(start), scratch.Root);

        Assert.That(walk.Problems.Concat(extraction.Problems).Select(problem => problem.Code), Is.EqualTo([ProblemCode.LimitExceeded, ProblemCode.LimitExceeded]));
        Assert.That(Directory.GetFileSystemEntries(scratch.Root), Is.Empty);
    }

    [Test]
    public async Task Cancellation_stays_an_exception_with_the_callers_token()
    {
        using var cancellation = new CancellationTokenSource(50);
        ArchiveEngine engine = Recorder.Engine(new() { MaxTime = TimeSpan.MaxValue });

        var stop = await Assert.CatchAsync<OperationCanceledException>(
            () => engine.WalkAsync(new Stalling([]), (_, _) => Task.CompletedTask, cancellation.Token));

        Assert.That(stop.CancellationToken, Is.EqualTo(cancellation.Token));
    }

    [Test]
    public void Calls_without_a_summary_throw_the_problem()
    {
        Action[] calls =
        [
            () => NoTime.Identify(Release.Source()),
            () => NoTime.OpenEntry(Release.Source(), "readme"),
            () => NoTime.OpenView(Release.Source()).Find("readme"),
            () => NoTime.OpenView(Release.Source(Way.Forward)),
            () => _ = NoTime.EnumerateFiles(Release.Source()).ToList(),
        ];

        Assert.That(calls.Select(call => Assert.Throws<ArchiveException>(() => call()).Problem.Code), Is.All.EqualTo(ProblemCode.LimitExceeded));
    }

    private static byte[] ReadUntilItEnds(ArchiveEntry entry, Stream content)
    {
        using Stream seekable = entry.OpenSeekable();
        while (seekable.ReadByte() >= 0)
        {
            seekable.Position = 0;
            Thread.Sleep(5);
        }

        return [];
    }

    private sealed class Stalling(byte[] start) : ContentStream
    {
        private readonly MemoryStream _start = new(start);

        public override int Read(Span<byte> buffer) => throw new InvalidOperationException("It is read asynchronously.");

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            if (_start.Position == _start.Length)
                await Task.Delay(Timeout.Infinite, cancellationToken);
            return _start.Read(buffer.Span);
        }

        protected override void Dispose(bool disposing)
        {
            _start.Dispose();
            base.Dispose(disposing);
        }
    }
}
