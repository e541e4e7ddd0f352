using System.Text.RegularExpressions;
using BenchmarkDotNet.Attributes;

namespace Archives.Benchmarks;

/// <summary>A scanner whose hundred patterns take nearly all of the time, on one thread and on two.</summary>
public class ParallelVisits
{
    private static readonly Regex[] Patterns =
    [
        .. Enumerable.Range(0, 100).Select(number => new Regex(
            $"(?i)\\b{(char)('a' + (number % 26))}{(char)('a' + (number / 4))}[a-z]{{0,8}}_[0-9a-z]{{{20 + (number % 20)}}}\\b",
            RegexOptions.Compiled)),
    ];

    private readonly ArchiveEngine _one = ArchiveEngine.Create();
    private readonly ArchiveEngine _two = ArchiveEngine.Create(new() { Threads = 2 });
    private byte[] _archive = [];
    private int _matches;

    [Params("tar.gz", "zip")]
    public string Format { get; set; } = "";

    [GlobalSetup]
    public void Pack() => _archive = Format == "zip" ? Workload.Zip(Workload.Files) : Workload.TarGz();

    [Benchmark(Baseline = true)]
    public long OneThread() => _one.Walk(new MemoryStream(_archive), Search).Bytes;

    [Benchmark]
    public long TwoThreads() => _two.WalkParallel(new MemoryStream(_archive), Search).Bytes;

    private void Search(ArchiveEntry entry, Stream content)
    {
        using var reader = new StreamReader(content);
        Span<char> buffer = stackalloc char[8192];
        while (reader.ReadBlock(buffer) is > 0 and int read)
        {
            foreach (Regex pattern in Patterns)
                Interlocked.Add(ref _matches, pattern.Count(buffer[..read]));
        }
    }
}
