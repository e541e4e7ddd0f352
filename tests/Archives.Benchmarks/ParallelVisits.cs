using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Archives.Benchmarks;

/// <summary>A scanner whose hundred patterns take nearly all of the time, on one thread and on two.</summary>
/// <remarks>
/// BenchmarkDotNet would time all runs of one side before the other's. A run takes seconds, and a shared machine
/// changes its speed meanwhile, so here the two sides take turns.
/// </remarks>
internal static class ParallelVisits
{
    private const int Rounds = 15;

    // A Regex keeps the state for one search, so each search at a time gets its own set. The sets are not tied to
    // threads: an idle worker ends, and its successor would build the patterns again on the clock.
    private static readonly ConcurrentBag<Regex[]> FreePatterns = [];
    private static int _matches;

    public static void Run()
    {
        var one = ArchiveEngine.Create();
        var two = ArchiveEngine.Create(new() { Threads = 2 });
        Console.WriteLine("Workload: median time on one thread; one thread's time over two threads' (quartiles); busy cores");
        (string, byte[])[] archives = [("tar.gz", Workload.TarGz()), ("zip", Workload.Zip(Workload.Files))];
        foreach ((string name, byte[] archive) in archives)
        {
            Compare(
                name,
                () => one.Walk(new MemoryStream(archive), (_, content) => Search(content)),
                () => two.WalkParallel(new MemoryStream(archive), (_, content) => Search(content)));
        }

        Compare("the patterns alone", () => SearchFiles(threads: 1), () => SearchFiles(threads: 2));
    }

    private static void Compare(string name, Action oneThread, Action twoThreads)
    {
        oneThread();
        twoThreads();
        (Timing One, Timing Two)[] rounds =
            [.. Enumerable.Range(0, Rounds).Select(_ => (Time(oneThread), Time(twoThreads)))];
        double seconds = rounds.Select(round => round.One.Seconds).Order().ElementAt(Rounds / 2);
        double[] ratios = [.. rounds.Select(round => round.One.Seconds / round.Two.Seconds).Order()];
        string quartiles = $"{ratios[Rounds / 4]:F2} to {ratios[Rounds * 3 / 4]:F2}";
        double cores = rounds.Select(round => round.Two.BusyCores).Order().ElementAt(Rounds / 2);
        Console.WriteLine($"{name}: {seconds:F2} s; {ratios[Rounds / 2]:F2} ({quartiles}); {cores:F2}");
    }

    private static Timing Time(Action work)
    {
        TimeSpan processorTime = Environment.CpuUsage.TotalTime;
        long start = Stopwatch.GetTimestamp();
        work();
        TimeSpan time = Stopwatch.GetElapsedTime(start);
        return new(time.TotalSeconds, (Environment.CpuUsage.TotalTime - processorTime) / time);
    }

    /// <summary>With no engine at all, which shows what the machine's second core can give.</summary>
    private static void SearchFiles(int threads) => Parallel.ForEach(
        Partitioner.Create(Workload.Files, EnumerablePartitionerOptions.NoBuffering),
        new ParallelOptions { MaxDegreeOfParallelism = threads },
        file => Search(new MemoryStream(file.Content)));

    /// <summary>A word, an equals sign and a value, as in most rules of secret scanners.</summary>
    private static Regex Pattern(int number) => new(
        $"(?i)[{(char)('a' + (number % 26))}_][a-z]{{2,{3 + (number / 26)}}}\\s*=\\s*[0-9a-z]{{32}}",
        RegexOptions.NonBacktracking);

    private static void Search(Stream content)
    {
        if (!FreePatterns.TryTake(out Regex[]? patterns))
            patterns = [.. Enumerable.Range(0, 100).Select(Pattern)];
        using var reader = new StreamReader(content);
        Span<char> buffer = stackalloc char[8192];
        int matches = 0;
        while (reader.ReadBlock(buffer) is > 0 and int read)
        {
            foreach (Regex pattern in patterns)
                matches += pattern.Count(buffer[..read]);
        }

        FreePatterns.Add(patterns);
        Interlocked.Add(ref _matches, matches);
    }

    /// <summary>The busy cores tell waiting in the engine from cores that slow each other down.</summary>
    private readonly record struct Timing(double Seconds, double BusyCores);
}
