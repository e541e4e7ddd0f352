using System.Diagnostics.Tracing;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Engine;

/// <summary>The caller's stream, visitor or token fails, at any point and under any format.</summary>
[NonParallelizable]
public sealed class OutsideFaultTests
{
    private static readonly ArchiveEngine Engine = ArchiveEngine.Create(new() { Threads = 3, Passwords = ["secret"] });

    private static readonly byte[] Long = Pack.Gzip(Pack.Tar(
        ("text", Data.Prose(5 << 20)),
        ("many.zip", Pack.Zip([.. Enumerable.Range(0, 60).Select(number => ($"{number}", Data.Prose(40_000, number)))]))));

    private static readonly Func<Exception>[] Failures =
    [
        () => new IOException("The network is down."),
        () => new EndOfStreamException(),
        () => new InvalidDataException(),
        () => new ArchiveException(ProblemCode.Corrupt, "From another engine."),
    ];

    [Test]
    public void What_the_source_throws_arrives_unchanged([Values] bool canSeek)
    {
        var random = new Random(1);
        ArchiveEngine engine = ArchiveEngine.Create(Engine.Options with { KeepForwardOnly = true });
        foreach (byte[] bytes in Corpus.Names.Select(Corpus.Read).Concat(Enumerable.Repeat(Long, 6)))
        {
            Exception failure = Failures[random.Next(Failures.Length)]();
            int at = random.Next(bytes.Length);
            while (canSeek && !IsEverRead(bytes, at, engine))
                at = random.Next(bytes.Length);
            var source = new WatchedStream(bytes, canSeek) { TripAt = at, Trip = () => throw failure };

            Assert.That(Assert.Catch(() => Walked.Of(source, engine)), Is.SameAs(failure));
        }
    }

    [Test]
    public void A_source_that_fails_deep_inside_any_format_is_never_taken_for_damage()
    {
        // Behind a long entry, the nested archive is read in place, so the failure comes up through that format's own code.
        var random = new Random(2);
        byte[] filler = Data.Noise(200_000);
        foreach (string name in Corpus.Names)
        {
            byte[] inner = Corpus.Read(name);
            var failure = new IOException(name);
            var source = new WatchedStream(Pack.Tar(("before", filler), (name, inner), ("after", filler))) { TripAt = 201_216 + random.Next(inner.Length), Trip = () => throw failure };

            Assert.That(Assert.Catch(() => Walked.Of(source, Engine)), Is.SameAs(failure));
        }
    }

    [Test]
    public void What_the_visitor_or_a_callback_throws_arrives_unchanged([Range(0, 3)] int kind)
    {
        Exception failure = Failures[kind]();
        string locked = Corpus.Names.First(name => Walked.Of(Corpus.Read(name)).Codes.Contains(ProblemCode.Encrypted));
        var asking = ArchiveEngine.Create(new() { PasswordProvider = _ => throw failure });

        Assert.That(Assert.Catch(() => Engine.Walk(Release.Source(), (_, _) => throw failure)), Is.SameAs(failure));
        Assert.That(Assert.Catch(() => Walked.Of(Corpus.Read(locked).Source(), asking)), Is.SameAs(failure));
    }

    [Test]
    public void A_kept_stream_never_shows_another_entrys_bytes()
    {
        List<Stream> kept = [];
        Engine.Walk(Release.Source(), (_, content) =>
        {
            Assert.That(kept, Is.All.Matches<Stream>(stream => Assert.Catch(() => stream.ReadByte()) is ObjectDisposedException));
            kept.Add(content);
        });

        Assert.That(kept, Has.Count.EqualTo(3));
    }

    [Test]
    public void Cancellation_at_any_offset_ends_the_walk_with_no_problem_and_no_thread([Values] bool canSeek, [Range(0, 4)] int fifth)
    {
        using var cancellation = new CancellationTokenSource();
        var source = new WatchedStream(Long, canSeek) { TripAt = Long.Length / 5 * fifth, Trip = cancellation.Cancel };
        List<Problem> problems = [];
        int before = EngineThreads();

        var stopped = Assert.Catch<OperationCanceledException>(() =>
        {
            foreach (ArchiveEntry file in Engine.EnumerateFiles(source, problems.Add, cancellation.Token))
                file.Open().CopyTo(Stream.Null);
        });

        Assert.That(stopped.CancellationToken, Is.EqualTo(cancellation.Token));
        Assert.That(problems, Is.Empty);
        Assert.That(EngineThreads, Is.LessThanOrEqualTo(before).After(2000, 10));
    }

    [Test]
    public void An_early_stop_leaves_no_worker()
    {
        // An idle worker of an earlier test would serve this one, or end during it.
        Assert.That(EngineThreads, Is.Zero.After(10_000, 10));
        int during = 0;
        foreach (ArchiveEntry file in Engine.EnumerateFiles(Long.Source()))
        {
            file.Open().CopyTo(Stream.Null);
            during = EngineThreads();
            break;
        }

        Assert.That(during, OperatingSystem.IsLinux() ? Is.Positive : Is.Zero);
        Assert.That(EngineThreads, Is.Zero.After(2000, 10));
    }

    [Test]
    public void No_pooled_buffer_is_returned_twice_however_a_walk_ends()
    {
        using var pool = new PoolWatch();
        var random = new Random(3);
        foreach (byte[] bytes in Corpus.Names.Select(Corpus.Read).Append(Long))
        {
            Walked.Of(bytes.Source(), Engine);
            Walked.Of(bytes[..random.Next(bytes.Length)].Source(), Engine);
            Engine.EnumerateFiles(bytes.Source(), _ => { }).Take(1).Select(file => file.Open().ReadByte()).ToList().Clear();
        }

        Assert.That(pool.Returns, Is.GreaterThan(100));
        Assert.That(pool.Doubles, Is.Empty);
    }

    [Test]
    public void What_lies_in_the_pool_never_reaches_an_entry()
    {
        var random = new Random(4);
        foreach (string name in Corpus.Names)
        {
            byte[] bytes = Corpus.Read(name);
            byte[] damaged = Flip(bytes, random.Next(bytes.Length));

            Assert.That(WalkWithPoolOf(0xA5, damaged), Is.EqualTo(WalkWithPoolOf(0, damaged)), name);
        }
    }

    [Test]
    public void What_lies_in_the_pool_never_steers_a_finding()
    {
        foreach (string file in Directory.GetFiles(Path.Join(Corpus.Repository, "tests/Archives.Tests/Findings")))
            Assert.That(((byte[])[0, 0x11, 0xA5, 0xFF]).Select(filling => WalkWithPoolOf(filling, File.ReadAllBytes(file))).Distinct().ToList(), Has.Count.EqualTo(1), file);
    }

    private static string WalkWithPoolOf(byte filling, byte[] bytes)
    {
        Fuzz.Walks.SoilPool(filling);
        return Walked.Of(bytes, options: new() { Passwords = ["secret"], MaxBytes = 64 << 20 }).Transcript;
    }

    private static int EngineThreads() => !OperatingSystem.IsLinux() ? 0 : Directory.GetDirectories("/proc/self/task").Count(task =>
    {
        try
        {
            return File.ReadAllText($"{task}/comm").StartsWith("Archives work", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    });

    /// <summary>Hears the shared pools' events. A buffer's id is its hash code, so the size and the pool tell equal ids apart.</summary>
    private sealed class PoolWatch : EventListener
    {
        private readonly HashSet<(object Id, object Size, object Pool)> _returned = [];

        public int Returns { get; private set; }

        public List<string> Doubles { get; } = [];

        protected override void OnEventSourceCreated(EventSource eventSource)
        {
            if (eventSource.Name == "System.Buffers.ArrayPoolEventSource")
                EnableEvents(eventSource, EventLevel.Verbose);
        }

        protected override void OnEventWritten(EventWrittenEventArgs eventData)
        {
            var buffer = (eventData.Payload[0], eventData.Payload[1], eventData.Payload[2]);
            lock (_returned)
            {
                if (eventData.EventName is "BufferRented" or "BufferDropped" or "BufferTrimmed")
                    _returned.Remove(buffer);
                else if (eventData.EventName == "BufferReturned" && ++Returns > 0 && !_returned.Add(buffer))
                    Doubles.Add(Environment.StackTrace);
            }
        }
    }

    /// <summary>A walk that seeks passes over the free space of a volume.</summary>
    private static bool IsEverRead(byte[] bytes, int position, ArchiveEngine engine)
    {
        bool isRead = false;
        Walked.Of(new WatchedStream(bytes) { TripAt = position, Trip = () => isRead = true }, engine);
        return isRead;
    }
}
