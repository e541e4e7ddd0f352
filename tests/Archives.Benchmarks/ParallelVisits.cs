using System.Text.RegularExpressions;
using BenchmarkDotNet.Attributes;

namespace Archives.Benchmarks;

/// <summary>A scanner whose hundred patterns take nearly all of the time, on one thread and on two.</summary>
public class ParallelVisits
{
    // A Regex keeps the state for one search, and makes new state for each search that overlaps with it.
    private static readonly ThreadLocal<Regex[]> Patterns = new(() => [.. Enumerable.Range(0, 100).Select(Pattern)]);

    private readonly ArchiveEngine _one = ArchiveEngine.Create();
    private readonly ArchiveEngine _two = ArchiveEngine.Create(new() { Threads = 2 });
    private byte[] _archive = [];
    private int _matches;

    [Params("tar.gz", "zip")]
    public string Format { get; set; } = "";

    [GlobalSetup]
    public void Pack() => _archive = Format == "zip" ? Workload.Zip(Workload.Files) : Workload.TarGz();

    [Benchmark(Baseline = true)]
    public long OneThread() => _one.Walk(new MemoryStream(_archive), (_, content) => Search(content)).Bytes;

    [Benchmark]
    public long TwoThreads() => _two.WalkParallel(new MemoryStream(_archive), (_, content) => Search(content)).Bytes;

    /// <summary>The share of the patterns in <see cref="OneThread"/>.</summary>
    [Benchmark]
    public void PatternsAlone()
    {
        foreach ((_, byte[] content) in Workload.Files)
            Search(new MemoryStream(content));
    }

    /// <summary>A word, an equals sign and a value, as in most rules of secret scanners.</summary>
    private static Regex Pattern(int number) => new(
        $"(?i)[{(char)('a' + (number % 26))}_][a-z]{{2,{3 + (number / 26)}}}\\s*=\\s*[0-9a-z]{{32}}",
        RegexOptions.NonBacktracking);

    private void Search(Stream content)
    {
        using var reader = new StreamReader(content);
        Span<char> buffer = stackalloc char[8192];
        int matches = 0;
        while (reader.ReadBlock(buffer) is > 0 and int read)
        {
            foreach (Regex pattern in Patterns.Value!)
                matches += pattern.Count(buffer[..read]);
        }

        Interlocked.Add(ref _matches, matches);
    }
}
