using CsCheck;

namespace Archives.Tests.Scanning;

/// <summary>Every other way to read a file of the corpus gives what a plain walk gives.</summary>
[TestFixtureSource(typeof(Corpus), nameof(Corpus.Names))]
public sealed class CorpusScanTests(string name)
{
    private static readonly ArchiveOptions Options = new() { Passwords = ["secret"], MaxBytes = 64 << 20 };
    private static readonly ArchiveEngine Engine = Recorder.Engine(Options);

    private readonly byte[] _bytes = Corpus.Read(name);

    /// <summary>A view lists the later volumes of a set, which a walk passes over.</summary>
    private bool IsSplit => name.StartsWith("split/", StringComparison.Ordinal);

    /// <summary>What a 7z block has behind its files shows only to one who decodes them all in turn.</summary>
    private bool HasRestsOfBlocks => name is "7z/gaps.7z" or "7z/inner-stream-left-over.7z";

    private Walked Plain => field ??= Walked.Of(Source(), Engine);

    private List<Visited> Visits => Plain.Entries.FindAll(visited => visited.Entry.Kind != EntryKind.Archive);

    [Test]
    public void A_parallel_walk_is_a_plain_walk() => Cases(Gen.Enum<Way>(), Gen.Int[2, 4]).Holds(2, (way, threads) =>
    {
        way = way == Way.OneByte ? Way.Seekable : way;
        ArchiveOptions options = Walked.Adapt(Options, way);
        Recorder plain = new(), parallel = new();

        WalkSummary expected = Recorder.Engine(options).Walk(Source(way), plain);
        WalkSummary summary = Recorder.Engine(options with { Threads = threads }).WalkParallel(Source(way), parallel);

        Assert.That(parallel.With(summary), Is.EqualTo(plain.With(expected)));
    });

    [Test]
    public void A_parallel_walk_ends_with_what_interrupts_it() => Cases(Gen.Int[0, 9999], Gen.Bool).Holds(2, (pick, cancels) =>
    {
        if (Visits.Count == 0)
            return;
        long last = Visits[pick % Visits.Count].Entry.WalkIndex;
        var thrown = new InvalidDataException();
        using var cancellation = new CancellationTokenSource();
        int running = 0;
        var recorder = new Recorder { Read = Read };

        Exception failure = Assert.Catch(
            () => Recorder.Engine(Options with { Threads = 3 }).WalkParallel(Source(), recorder, cancellation.Token));

        Assert.That((failure as OperationCanceledException)?.CancellationToken == cancellation.Token, Is.EqualTo(cancels));
        Assert.That(failure == thrown, Is.EqualTo(!cancels));
        Assert.That(running, Is.Zero);
        Assert.That(recorder.Entries, Is.SubsetOf(Visits.Select(Line)));

        byte[] Read(ArchiveEntry entry, Stream content)
        {
            Interlocked.Increment(ref running);
            try
            {
                byte[] bytes = content.ReadAll();
                if (entry.WalkIndex == last && cancels)
                    cancellation.Cancel();
                return entry.WalkIndex == last && !cancels ? throw thrown : bytes;
            }
            finally
            {
                Interlocked.Decrement(ref running);
            }
        }
    });

    [Test]
    public void A_view_gives_the_files_of_a_plain_walk_in_any_order()
    {
        using ArchiveView view = Engine.OpenView(Source());
        List<Problem> problems = [];
        ArchiveEntry[] listed = [.. ListAll(view, null, problems)];
        List<Visited> expected = Visits.FindAll(visited => visited.Entry.Parent is not null && !IsFoundByReading(visited));
        ILookup<EntryPath, ArchiveEntry> byPath = listed.ToLookup(entry => entry.Path);
        Visited[] shuffled = [.. expected];
        new Random(1).Shuffle(shuffled);

        Parallel.ForEach(shuffled.Take(40), new() { MaxDegreeOfParallelism = 3 }, visited =>
        {
            IEnumerable<byte[]> contents = byPath[visited.Entry.Path].Select(entry => ReadUpToDamage(entry.Open(), problems));
            Assert.That(contents.Any(content => content.SequenceEqual(visited.Content)), $"{visited.Entry}");
        });

        HashSet<EntryPath> walked = [.. Plain.Entries.Select(visited => visited.Entry.Path)];
        Assert.That(expected.Select(visited => visited.Path).Except(listed.Select(Inner)), Is.Empty);
        if (!IsSplit)
            Assert.That(listed.Where(entry => !walked.Contains(entry.Path)), Is.Empty);
        if (Plain.Problems.Count == 0 && !IsSplit)
            Assert.That(problems.Where(problem => problem.IsError), Is.Empty);
        if (!Plain.Summary.IsComplete && !HasRestsOfBlocks)
            Assert.That(problems.Where(problem => problem.IsError), Is.Not.Empty, Plain.Transcript);
    }

    [Test]
    public void A_view_outlives_a_reader_that_throws_and_ends_when_cancelled() => Gen.Int[0, 9999].Holds(1, pick =>
    {
        List<Visited> files = Lookups();
        if (files.Count == 0)
            return;
        Visited file = files[pick % files.Count];
        using var cancellation = new CancellationTokenSource();
        using ArchiveView view = Engine.OpenView(Source(), cancellation.Token);

        Assert.Throws<InvalidDataException>(() =>
        {
            using Stream content = view.OpenEntry($"{file.Entry.Path}");
            content.ReadAtLeast(new byte[1], file.Content.Length > 0 ? 1 : 0);
            throw new InvalidDataException();
        });
        Assert.That(ReadUpToDamage(view.OpenEntry($"{file.Entry.Path}"), []), Is.EqualTo(file.Content));
        cancellation.Cancel();
        var stop = Assert.Throws<OperationCanceledException>(() => view.OpenEntry($"{file.Entry.Path}").ReadAll());
        Assert.That(stop.CancellationToken, Is.EqualTo(cancellation.Token));
    });

    [Test]
    public void A_printed_path_leads_to_its_file() => Cases(Gen.Int[0, 9999], Gen.Bool).Holds(2, (pick, seeks) =>
    {
        List<Visited> files = Lookups();
        if (files.Count == 0)
            return;
        Visited file = files[pick % files.Count];
        Way way = seeks || IsSplit ? Way.Seekable : Way.Forward;

        Assert.That(ReadUpToDamage(Engine.OpenEntry(Source(way), $"{file.Entry.Path}"), []), Is.EqualTo(file.Content));
    });

    [Test]
    public void Seeking_and_hashing_change_nothing([Values] bool isHeld)
    {
        ArchiveOptions options = Options with { KeepForwardOnly = true, MaxBuffer = isHeld ? Options.MaxBuffer : 0 };
        Recorder plain = new(), seeking = new() { Read = ReadBothWays };

        Recorder.Engine(options).Walk(Source(), plain);
        Recorder.Engine(options with { HashArchives = isHeld }).Walk(Source(), seeking);

        Assert.That(seeking.Entries.Concat(seeking.Others), Is.EqualTo(plain.Entries.Concat(plain.Others)));

        static byte[] ReadBothWays(ArchiveEntry entry, Stream content)
        {
            int first = content.ReadByte();
            using Stream seekable = entry.OpenSeekable();
            byte[] bytes = first < 0 ? [] : [(byte)first, .. content.ReadAll()];
            seekable.Position = seekable.Length / 2;
            Assert.That(seekable.ReadAll().SequenceEqual(bytes.AsSpan(bytes.Length / 2)), $"{entry}");
            return bytes;
        }
    }

    private static Gen<(T1, T2)> Cases<T1, T2>(Gen<T1> first, Gen<T2> second) => first.Select(second);

    private static string Inner(ArchiveEntry entry) => string.Join('!', entry.Path.Skip(1));

    private static string Line(Visited visit) =>
        $"{visit.Entry.WalkIndex} {visit.Entry.Kind} {visit.Entry.Path} {Data.Digests(visit.Content)[0]}";

    /// <summary>What a decoder has left of a damaged or refused entry is known only once that has been read.</summary>
    private bool IsFoundByReading(Visited visited) =>
        (HasRestsOfBlocks && visited.Entry.Name == "[gap]")
        || (Plain.Problems.Count > 0 && visited.Entry.Path.Any(IsRest));

    private static bool IsRest(string name) => name == "[packed]" || name.StartsWith("[unread] ", StringComparison.Ordinal) || name == "[unread]";

    private static IEnumerable<ArchiveEntry> ListAll(ArchiveView view, ArchiveEntry file, List<Problem> problems) =>
        view.List(file, problems.Add).SelectMany(entry => ListAll(view, entry, problems).Prepend(entry));

    private static byte[] ReadUpToDamage(Stream content, List<Problem> problems)
    {
        using var bytes = new MemoryStream();
        try
        {
            using (content)
                content.CopyTo(bytes);
        }
        catch (ArchiveException damage)
        {
            lock (problems)
                problems.Add(damage.Problem);
        }

        return bytes.ToArray();
    }

    /// <summary>The files whose paths are theirs alone.</summary>
    private List<Visited> Lookups() =>
    [
        .. Plain.Entries.GroupBy(visited => EntryNames.Normalize(visited.Path)).Where(group => group.Count() == 1)
            .Select(group => group.Single()).Where(visited => visited.Entry.Kind == EntryKind.File && !IsFoundByReading(visited)),
    ];

    private ArchiveSource Source(Way way = Way.Seekable) => new(Sources.Of(_bytes, way), Path.GetFileName(name));
}
