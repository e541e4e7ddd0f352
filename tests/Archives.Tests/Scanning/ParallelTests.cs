using System.Collections.Concurrent;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Scanning;

public sealed class ParallelTests
{
    // It only keeps a test that has failed from hanging.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private static readonly byte[] Large = Data.Prose(6 << 20);
    private static readonly (string, byte[])[] Files = [("a", A), ("large", Large), ("b", B), ("last", A)];

    [Test]
    public void As_many_files_are_visited_at_once_as_there_are_threads()
    {
        using var together = new Barrier(3);
        byte[] archive = Pack.Gzip(Pack.Tar([.. Enumerable.Range(0, 9).Select(number => ($"{number}", A))]));
        ConcurrentBag<int> threads = [];

        Recorder.Engine(new() { Threads = 3 }).WalkParallel(archive.Source(), (_, _) =>
        {
            threads.Add(Environment.CurrentManagedThreadId);
            Assert.That(together.SignalAndWait(Patience));
        });

        Assert.That(threads, Has.Count.EqualTo(9).And.Contain(Environment.CurrentManagedThreadId));
    }

    [Test]
    public void A_large_file_does_not_stall_the_rest([Values("tar", "tgz", "zip", "folder")] string kind, [Values] bool fits)
    {
        using var scratch = new Scratch();
        using var restIsDone = new CountdownEvent(3);
        var recorder = new Recorder { Read = Read };
        ArchiveOptions options = new() { Threads = 2, MaxBuffer = fits ? 64 << 20 : 1 << 20 };
        Recorder plain = new();
        WalkSummary expected = Recorder.Engine(options).Walk(Source(), plain);

        WalkSummary summary = Recorder.Engine(options).WalkParallel(Source(), recorder);

        Assert.That(recorder.With(summary), Is.EqualTo(plain.With(expected)));

        ArchiveSource Source()
        {
            Array.ForEach(Files, file => scratch.Write(file.Item1, file.Item2));
            return kind switch
            {
                "tar" => Pack.Tar(Files).Source(),
                "tgz" => Pack.Gzip(Pack.Tar(Files)).Source(),
                "zip" => Pack.Zip(Files).Source(),
                _ => scratch.Root,
            };
        }

        byte[] Read(ArchiveEntry entry, Stream content)
        {
            if (entry.Size == Large.Length)
                Assert.That(restIsDone.Wait(Patience));
            else
                restIsDone.Signal();
            return content.ReadAll();
        }
    }

    [Test]
    public void A_file_beyond_the_buffer_is_whole_and_seeks_where_it_can([Values(Way.Seekable, Way.Forward)] Way way, [Values] bool isSized)
    {
        byte[] archive = Pack.Gzip(Pack.Tar(("a", A), isSized ? ("large", Large) : ("large.gz", Pack.Gzip(Large)), ("b", B)));
        ConcurrentDictionary<string, (byte[] Content, byte[] End)> seen = [];

        WalkSummary summary = Recorder.Engine(new() { Threads = 2, MaxBuffer = 1 << 20 }).WalkParallel(archive.Source(way), (entry, content) =>
        {
            using Stream seekable = entry.OpenSeekable();
            seekable?.Seek(-10, SeekOrigin.End);
            seen[entry.Name] = (content.ReadAll(), seekable?.ReadAll());
        });

        Assert.That(summary.IsComplete && seen["large"].Content.SequenceEqual(Large));
        Assert.That(seen["large"].End, Is.EqualTo(way == Way.Seekable ? Large[^10..] : null));
        Assert.That(seen["b"].End, Is.EqualTo(B[^10..]));
    }

    [Test]
    public void A_file_that_is_read_again_ends_at_the_limit()
    {
        ArchiveOptions options = new() { Threads = 2, MaxBuffer = 1 << 20, MaxBytes = 3 << 20 };
        Recorder plain = new(), parallel = new();

        WalkSummary expected = Recorder.Engine(options).Walk(Pack.Zip(Files).Source(), plain);
        WalkSummary summary = Recorder.Engine(options).WalkParallel(Pack.Zip(Files).Source(), parallel);

        Assert.That(parallel.With(summary), Is.EqualTo(plain.With(expected)));
        Assert.That(summary.Problems.Single().Code, Is.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void A_file_that_shrinks_before_its_visit_is_reported()
    {
        using var scratch = new Scratch();
        string path = scratch.Write("large", Large);

        WalkSummary summary = Recorder.Engine(new() { Threads = 2 }).WalkParallel(scratch.Root, (_, content) =>
        {
            File.WriteAllBytes(path, A);
            content.ReadAll();
        });

        Assert.That(summary.Problems.Select(problem => (problem.Code, problem.Path.Name)), Is.EqualTo([(ProblemCode.Truncated, path)]));
    }

    [Test]
    public void A_stop_ends_the_walk_and_counts_only_what_was_visited()
    {
        var stopper = new Stopper();
        byte[] archive = Pack.Tar([.. Enumerable.Range(0, 500).Select(number => ($"{number}", A))]);

        WalkSummary summary = Recorder.Engine(new() { Threads = 3 }).WalkParallel(archive.Source(), stopper);

        Assert.That((summary.WasStopped, summary.IsComplete, summary.Entries), Is.EqualTo((true, false, stopper.Visits)));
        Assert.That(stopper.Visits, Is.InRange(1, 3));
    }

    [Test]
    public void Content_is_gone_after_its_visit_and_an_async_lambda_is_waited_for()
    {
        ConcurrentBag<(ArchiveEntry Entry, Stream Content, byte[] Bytes)> kept = [];

        Recorder.Engine(new() { Threads = 2 }).WalkParallel(Pack.Zip(("a", A)).Source(), async (entry, content) =>
        {
            await Task.Yield();
            kept.Add((entry, content, content.ReadAll()));
        });

        Assert.That(kept.Single().Bytes, Is.EqualTo(A));
        Assert.That(kept.Single().Content.ReadByte, Throws.InstanceOf<ObjectDisposedException>());
        Assert.That(kept.Single().Entry.OpenSeekable, Throws.InvalidOperationException);
    }

    [Test]
    public async Task An_async_loop_that_overlaps_its_entries_fails_at_once()
    {
        await using IAsyncEnumerator<ArchiveEntry> files = Recorder.Engine().EnumerateFilesAsync(Release.Source()).GetAsyncEnumerator();
        await files.MoveNextAsync();
        ArchiveEntry first = files.Current;
        Stream content = first.Open();

        Task moving = files.MoveNextAsync().AsTask();

        Assert.That(content.ReadByte, Throws.InstanceOf<ObjectDisposedException>().With.Message.Contains("WalkParallel"));
        Assert.That(first.OpenSeekable, Throws.InvalidOperationException);
        await moving.ContinueWith(_ => { }, TaskScheduler.Default);
    }

    private sealed class Stopper : IArchiveVisitor
    {
        private long _visits;

        public long Visits => _visits;

        public WalkAction Visit(ArchiveEntry entry, Stream content)
        {
            Interlocked.Increment(ref _visits);
            return WalkAction.Stop;
        }
    }
}
