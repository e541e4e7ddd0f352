using System.Collections.Concurrent;
using System.Text;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Engine;

public sealed class LedgerTests
{
    private const int Megabyte = 1 << 20;

    private static readonly byte[] Toy = ToyCompression.Wrap(A);

    [Test]
    public void Set_up_is_summed_over_the_input_and_follows_MaxBytes([Values(1, 200)] int megabytes)
    {
        ToyCompression toy = ToyCompression.Doing(context => context.Charge(40 * Megabyte, "Warming up"));
        byte[] tar = Pack.Tar([.. Enumerable.Range(0, 5).Select(number => ($"{number}", Toy))]);

        Walked walked = Walked.Of(tar.Source(), toy.Engine(new() { MaxBytes = megabytes * Megabyte }));

        Assert.That(walked.Files.Values.Count(content => content.SequenceEqual(A)), Is.EqualTo(megabytes == 1 ? 1 : 5));
        Assert.That(walked.Problems.Select(problem => problem.Message), Has.Exactly(megabytes == 1 ? 4 : 0).Items.And.All.StartWith("Warming up"));
    }

    [Test]
    public void Nested_windows_share_twice_MaxWindow_and_end_with_their_layer()
    {
        List<bool> granted = [];
        ToyCompression toy = ToyCompression.Doing(context => granted.Add(context.LeaseWindow().TryResize(64 * Megabyte)));
        byte[] nested = ToyCompression.Wrap(ToyCompression.Wrap(Toy));

        Walked.Of(Pack.Tar(("three", nested), ("one", Toy)).Source(), toy.Engine(new() { MaxWindow = 64 * Megabyte }));

        Assert.That(granted, Is.EqualTo([true, true, false, true]));
    }

    [Test]
    public void Held_content_leaves_a_reserve_for_indexes()
    {
        long room = 0;
        ToyCompression toy = ToyCompression.Doing(context => room = context.LeaseMemory().MaxSize);
        byte[] zip = Pack.Zip(("noise", Data.Noise(2 * Megabyte)), ("toy", Toy));

        Walked.Of(zip.Source(Way.Forward), toy.Engine(new() { MaxBuffer = zip.Length, MaxMetadata = Megabyte }));

        Assert.That(room, Is.InRange(3 * Megabyte, 4 * Megabyte));
    }

    [TestCase((byte)0, null, true, true)]
    [TestCase((byte)1, null, true, false)]
    [TestCase((byte)0, 2L << 30, true, false)]
    [TestCase((byte)0, null, false, false)]
    public void Zeros_are_cheap_in_a_container_under_the_default_limit(byte value, long? maxBytes, bool isInTar, bool isComplete)
    {
        const long Size = (2L << 30) + Megabyte;
        byte[] header = Pack.Tar(("big", []))[..512];
        Encoding.ASCII.GetBytes(Convert.ToString(Size, 8)).CopyTo(header, 124);
        "        "u8.CopyTo(header.AsSpan(148));
        Encoding.ASCII.GetBytes($"{Convert.ToString(header.Sum(part => part), 8).PadLeft(6, '0')}\0").CopyTo(header, 148);
        var toy = new ToyCompression((_, _) => isInTar
            ? new Joined(new MemoryStream(header), new Repeated(value, Size), new Repeated(0, 1024))
            : new Repeated(value, Size));
        ArchiveEngine engine = toy.Engine(new() { MaxBytes = maxBytes, SearchCarriers = false });

        WalkSummary summary = engine.Walk(ToyCompression.Wrap([]).Source(), (_, content) => content.CopyTo(Stream.Null));

        Assert.That((summary.IsComplete, summary.Bytes == Size), Is.EqualTo((isComplete, isComplete)));
    }

    [TestCase(Way.Seekable, true)]
    [TestCase(Way.Forward, false)]
    public void The_allowance_follows_a_known_length_but_not_what_was_peeked(Way way, bool isAllowed)
    {
        ArchiveException refusal = null;
        var peeking = new ToyCompression((source, context) =>
        {
            source.Peek(2 * Megabyte);
            refusal = context.CountUndelivered(3L << 30);
            return Stream.Null;
        });

        Walked.Of(ToyCompression.Wrap(Data.Noise(3 * Megabyte)).Source(way), peeking.Engine());

        Assert.That(refusal is null, Is.EqualTo(isAllowed));
    }

    [Test]
    public void A_name_that_is_too_long_is_shortened_and_arrives_whole_as_an_extra()
    {
        string name = $"start{new string('n', 100_000)}token{new string('n', 100_000)}end";

        Walked walked = Walked.Of(Pack.Tar((name, A)));

        Assert.That(walked.Files.Keys.Single(), Has.Length.EqualTo(64 << 10).And.StartWith("start").And.EndWith("end"));
        Assert.That(Encoding.ASCII.GetString(walked.Extras["[name]"]), Is.EqualTo(name));
    }

    [Test]
    public void Problems_with_huge_paths_are_counted_but_not_all_kept()
    {
        byte[] warns = [.. Pack.Gzip(A), .. "junk"u8];
        byte[] tar = Pack.Tar([.. Enumerable.Repeat((new string('n', 60_000), warns), 400)]);

        WalkSummary summary = ArchiveEngine.Create().Walk(tar.Source(), (_, _) => { });

        Assert.That((summary.ProblemCount, summary.Problems.Count), Is.EqualTo((400, 280)));
    }

    [Test]
    public void A_flood_of_warnings_is_no_error_and_hides_none([Values] bool hasError)
    {
        ToyCompression toy = ToyCompression.Doing(context =>
        {
            for (int count = 0; count < 11_000; count++)
                context.Report(new ArchiveException(ProblemCode.HeaderMismatch, "Odd."));
            if (hasError)
                context.Report(new ArchiveException(ProblemCode.ChecksumMismatch, "Wrong."));
        });

        Walked walked = Walked.Of(Toy.Source(), toy.Engine());

        ProblemCode[] expected = hasError ? [ProblemCode.HeaderMismatch, ProblemCode.ChecksumMismatch] : [ProblemCode.HeaderMismatch];
        Assert.That(walked.Codes.Distinct(), Is.EqualTo(expected));
        Assert.That(walked.Summary.IsComplete, Is.EqualTo(!hasError));
    }

    [Test]
    public void Extraction_is_charged_for_the_folders_that_names_imply()
    {
        using var scratch = new Scratch();
        byte[] tar = Pack.Tar([.. Enumerable.Range(0, 5).Select(number => ($"{number}/{string.Concat(Enumerable.Repeat("a/", 100))}f", A))]);

        WalkSummary summary = ArchiveEngine.Create(new() { MaxBytes = Megabyte }).Extract(tar.Source(), scratch["out"]);

        Assert.That(summary.Problems.Select(problem => problem.Code), Is.EqualTo([ProblemCode.LimitExceeded]));
        Assert.That(Directory.GetDirectories(scratch["out"], "*", SearchOption.AllDirectories), Has.Length.InRange(101, 256));
    }

    [Test]
    public void The_inputs_of_one_engine_share_its_workers()
    {
        const int Threads = 3;
        ConcurrentDictionary<int, bool> workers = [];
        ToyCompression toy = ToyCompression.Doing(context =>
        {
            using var ran = new CountdownEvent(8);
            for (int count = 0; count < 8; count++)
            {
                context.Start(() =>
                {
                    workers[Environment.CurrentManagedThreadId] = true;
                    ran.Signal();
                });
            }

            ran.Wait();
        });
        ArchiveEngine engine = toy.Engine(new() { Threads = Threads });

        ArchiveInput[] open = [.. Enumerable.Range(0, 20).Select(_ => engine.Identify(Toy.Source()))];
        Array.ForEach(open, input => input.Dispose());

        // A worker that has been idle for long makes way for a new one, so there is room for a stall.
        Assert.That(workers, Has.Count.InRange(1, 2 * Threads));
    }

    [Test]
    public void Work_ahead_is_taken_in_order_and_gives_its_memory_back()
    {
        FormatContext context = Contexts.Create(new() { Threads = 3, MaxBuffer = 60 });
        using var ahead = new WorkAhead<MemoryStream>(context, item => item.WriteByte((byte)item.Capacity));

        bool[] started = [.. Enumerable.Range(1, 4).Select(number => ahead.TryStart(10, () => new MemoryStream(number)))];
        ahead.Drop(1);

        Assert.That(started, Is.EqualTo([true, true, true, false]));
        Assert.That(ahead.Take().ToArray().Concat(ahead.Take().ToArray()), Is.EqualTo(new byte[] { 1, 3 }));
        Assert.That(context.TryReserve(30));
    }
}
