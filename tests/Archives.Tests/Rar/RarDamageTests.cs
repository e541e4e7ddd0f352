using static Archives.Tests.Rar.RarSamples;

namespace Archives.Tests.Rar;

public sealed class RarDamageTests
{
    [TestCase("rar4-bad-content", ProblemCode.ChecksumMismatch)]
    [TestCase("rar5-bad-content", ProblemCode.ChecksumMismatch)]
    [TestCase("rar5-bad-blake2", ProblemCode.ChecksumMismatch)]
    [TestCase("rar4-bad-name", ProblemCode.ChecksumMismatch)]
    [TestCase("rar5-bad-name", ProblemCode.ChecksumMismatch)]
    [TestCase("rar4-bad-header", ProblemCode.Corrupt)]
    [TestCase("rar5-bad-header", ProblemCode.Corrupt)]
    [TestCase("rar4-unknown-method", ProblemCode.Unsupported)]
    [TestCase("rar5-absurd-key-cost", ProblemCode.LimitExceeded)]
    public void A_bad_entry_costs_that_entry(string name, ProblemCode code)
    {
        foreach (Way way in Enum.GetValues<Way>())
        {
            Walked walked = Walk(name, way, "secret");

            Assert.That(walked.Files["last.txt"], Is.EqualTo(Omega));
            Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
        }
    }

    [Test]
    public void Filter_programs_that_would_not_end_are_not_run()
    {
        Walked walked = Walk("rar4-endless-filters");

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported, ProblemCode.Corrupt, ProblemCode.Corrupt }));
        Assert.That(walked.Files["last.txt"], Is.EqualTo(Omega));
    }

    [Test]
    public void A_match_before_the_start_shows_nothing_of_another_entry([Values("rar4", "rar5")] string version)
    {
        Walk($"large/{version}-solid");
        Walked walked = Walk($"{version}-match-before-start");

        Assert.That(new[] { walked.Files["zeros"], walked.Files["far"] }, Has.All.EqualTo(new byte[200]));
    }

    [Test]
    public void A_cut_gives_a_true_start_and_one_problem([Values("rar4", "rar5")] string version, [Values(Way.Seekable, Way.Streamed)] Way way)
    {
        for (int length = 500; length < 1400; length += 29)
        {
            Walked walked = Walked.Of(Bytes($"{version}-solid")[..length], way);
            byte[] content = walked.Files["one.txt"];

            Assert.That(content.Length > length - 400 && Three["one.txt"].AsSpan().StartsWith(content), $"cut at {length}");
            Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
        }
    }

    [Test]
    public void A_lone_volume_gives_all_that_it_holds()
    {
        Walked first = Walk("rar4-first-volume"), middle = Walk("rar5-middle-volume"), whole = Walk("rar5-volume-of-whole-files");

        Assert.That(first.Files["one.txt"], Is.EqualTo(Three["one.txt"][..1611]));
        Assert.That(middle.Files.Values, Is.EqualTo(new[] { Alpha, Three["one.txt"], Omega }));
        Assert.That(whole.Files["a.txt"], Is.EqualTo(Alpha));
        Assert.That(new[] { first.Codes, middle.Codes, whole.Codes }, Has.All.Not.Empty.And.All.All.EqualTo(ProblemCode.Truncated));
    }

    [Test]
    public void A_model_past_the_limit_is_refused() =>
        Assert.That(Walked.Of(Bytes("rar4-ppmd"), options: new() { MaxWindow = 128 << 10 }).Problems.Single().Message, Does.Contain("PPMd model needs 1048576 bytes"));

    [Test]
    public void Cancellation_stops_a_long_entry([Values("rar4", "rar5")] string version)
    {
        using var cancellation = new CancellationTokenSource();
        using var source = new PeekStream(new MemoryStream(Bytes($"large/{version}-solid")));
        using ContainerReader reader = new Formats.Containers.Rar.RarFormat().Open(source, Contexts.Create(cancellationToken: cancellation.Token));
        reader.Next();
        using Stream content = reader.Open();
        content.ReadByte();
        cancellation.Cancel();

        Assert.Throws<OperationCanceledException>(() => content.CopyTo(Stream.Null));
    }

    [Test]
    public void What_the_source_throws_is_no_damage([Values("rar4", "rar5")] string version)
    {
        var own = new InvalidOperationException();
        using var source = new PeekStream(new WatchedStream(Bytes($"{version}-solid"), canSeek: false) { TripAt = 1000, Trip = () => throw own });
        using ContainerReader reader = new Formats.Containers.Rar.RarFormat().Open(source, Contexts.Create());
        reader.Next();

        Assert.That(Assert.Throws<InvalidOperationException>(() => reader.Open().ReadAll()), Is.SameAs(own));
    }
}
