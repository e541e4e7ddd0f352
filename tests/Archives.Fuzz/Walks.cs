using System.Buffers;
using System.IO.Hashing;

namespace Archives.Fuzz;

/// <summary>Walks an input, and holds the outcome to what is promised for any input.</summary>
internal sealed class Walks(IFormat[] formats)
{
    private const long MaxAllocated = 400 << 20;

    // Small limits keep each run short, and put the limits themselves within the fuzzer's reach.
    private static readonly ArchiveOptions Limits = new()
    {
        MaxBytes = 1 << 20,
        MaxEntries = 2000,
        MaxDepth = 4,
        MaxBuffer = 16 << 20,
        MaxMetadata = 1 << 20,
        MaxWindow = 32 << 20,
        Passwords = ["secret"],
    };

    private static readonly ArchiveOptions ImageLimits = Limits with { MaxBytes = 8 << 20 };

    public static IEnumerable<IFormat> AllFormats => [.. BuiltInFormats.All, .. DocumentFormats.All];

    /// <summary>With no names, every format.</summary>
    public static Walks Of(string[] names) =>
        new([.. AllFormats.Where(format => names.Length == 0 || names.Contains(format.Name))]);

    /// <summary>Fills the buffers that this thread will rent next.</summary>
    public static void SoilPool(byte filling)
    {
        for (int size = 16; size <= 1 << 20; size *= 2)
        {
            byte[][] rented = [.. Enumerable.Range(0, 4).Select(_ => ArrayPool<byte>.Shared.Rent(size))];
            Array.ForEach(rented, buffer => Array.Fill(buffer, filling));
            Array.ForEach(rented, buffer => ArrayPool<byte>.Shared.Return(buffer));
        }
    }

    public void Check(byte[] input) => Check(input, () => new MemoryStream(input), Limits);

    /// <summary>The input is a seed of <see cref="Images"/>.</summary>
    public void CheckImage(byte[] input) => Check(input, () => Images.Open(input), ImageLimits);

    private void Check(byte[] input, Func<Stream> open, ArchiveOptions limits)
    {
        // The input picks what it is compared with, so that a finding repeats and most runs take two walks, not four.
        ulong pick = XxHash3.HashToUInt64(input);
        ArchiveOptions options = limits with { VerifyImage = pick % 5 == 0 };
        Outcome whole = Walk(open(), options);
        switch (pick % 4)
        {
            case 0:
                SoilPool((byte)(pick >> 8));
                Outcome threaded = Walk(open(), options with { Threads = 3 });
                if (!threaded.Lines.SequenceEqual(whole.Lines))
                    throw new FindingException($"Threads, or what lay in the pool, change the walk.\n{whole}\n\n{threaded}");
                break;
            case 1:
                CompareStreamed(whole, Walk(new Trickle(open(), 1 + (int)(pick >> 54)), options with { KeepForwardOnly = true, MaxBuffer = 0 }));
                break;
            case 2:
                Walk(open(), options, readEvery: 2);
                break;
            default:
                Views.Check(new ArchiveEngine(formats, options), open());
                break;
        }
    }

    /// <summary>Streaming may name and order things differently, and a damaged archive may be salvaged differently, but nothing may go missing unsaid.</summary>
    private static void CompareStreamed(Outcome whole, Outcome streamed)
    {
        if (whole.Problems == 0 && streamed.Problems == 0 && whole.Formats.SequenceEqual(streamed.Formats) && !whole.Files.IsSubsetOf(streamed.Contents))
            throw new FindingException($"Streaming loses content.\n{whole}\n\n{streamed}");
    }

    private Outcome Walk(Stream source, ArchiveOptions options, int readEvery = 1)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        var outcome = new Outcome(readEvery);
        WalkSummary summary = new ArchiveEngine(formats, options).Walk(new ArchiveSource(source, "input.br"), outcome);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        if (allocated > MaxAllocated)
            throw new FindingException($"The walk allocated {allocated} bytes.\n{outcome}");
        if (summary.Entries > options.MaxEntries + options.MaxDepth + outcome.Formats.Count)
            throw new FindingException($"The walk passed its limit with {summary.Entries} entries.");
        return outcome;
    }

    private sealed class Outcome(int readEvery) : IArchiveVisitor
    {
        public List<string> Lines { get; } = [];

        public List<string?> Formats { get; } = [];

        public HashSet<ulong> Files { get; } = [];

        public HashSet<ulong> Contents { get; } = [];

        public int Problems { get; private set; }

        public EntryChoice Choose(ArchiveEntry entry) => entry.Parent is null || entry.Name.Length % readEvery == 0 ? EntryChoice.Descend : EntryChoice.Skip;

        public WalkAction Visit(ArchiveEntry entry, Stream content)
        {
            var hash = new XxHash3();
            hash.Append(content);
            ulong digest = hash.GetCurrentHashAsUInt64();
            Contents.Add(digest);
            if (entry is { Kind: EntryKind.File, Parent: not null })
                Files.Add(digest);
            Lines.Add($"{entry.Kind} {entry.Path} {digest:x}");
            return WalkAction.Continue;
        }

        public WalkAction EnterArchive(ArchiveEntry archive)
        {
            Formats.Add(archive.Format);
            Lines.Add($"{archive.Format} {archive.Path}");
            return WalkAction.Continue;
        }

        public WalkAction OnProblem(Problem problem)
        {
            if (Bugs.In(problem) is { } bug)
                throw new FindingException($"{problem.Format} threw.", bug);
            Problems++;
            Lines.Add(problem.ToString());
            return WalkAction.Continue;
        }

        public override string ToString() => string.Join('\n', Lines.Take(60));
    }
}

/// <summary>A source that cannot seek, and gives few bytes a read.</summary>
internal sealed class Trickle(Stream bytes, int most) : ContentStream
{
    public override int Read(Span<byte> buffer) => bytes.Read(buffer[..Math.Min(buffer.Length, most)]);
}
