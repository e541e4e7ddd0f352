using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Split;

/// <summary>Every kind of set, wherever its volumes lie.</summary>
[TestFixture("7z", "set.7z.001", "set.7z.002")]
[TestFixture("pieces", "set.tar.gz.aa", "set.tar.gz.ab")]
[TestFixture("zip", "set.zip", "set.z02")]
[TestFixture("rar5", "set.part1.rar", "set.part2.rar")]
[TestFixture("rar5-encrypted", "set.part1.rar", "set.part2.rar")]
[TestFixture("rar4", "set.part1.rar", "set.part2.rar")]
[TestFixture("rar2", "set.rar", "set.r00")]
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class SplitSetTests(string kind, string lead, string middle) : IDisposable
{
    private static readonly ArchiveOptions Options = new() { Passwords = ["secret"] };
    private static readonly ArchiveEngine Engine = ArchiveEngine.Create(Options);

    private readonly (string Name, byte[] Content)[] _volumes = Volumes.Of(kind);
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Test]
    public void The_lead_gives_the_whole_set() => AssertWhole(Walked.Of(WriteAllBut(null)[lead], Engine), "");

    [Test]
    public void A_reader_lists_the_whole_set()
    {
        using ArchiveInput input = Engine.Identify(WriteAllBut(null)[lead]);
        using ArchiveReader reader = input.Open();
        Dictionary<string, byte[]> files = [];
        while (reader.Next() is { } entry)
            files[entry.Name] = entry.Open().ReadAll();

        Assert.That((files["a.txt"], files["long.txt"].Length, files["dir/b.txt"]), Is.EqualTo((A, 9000, B)));
        Assert.That(reader.Problems, Is.Empty);
    }

    [Test]
    public void The_raw_bytes_of_the_lead_are_its_own()
    {
        using ArchiveInput input = Engine.Identify(WriteAllBut(null)[lead]);

        Assert.That(input.OpenRaw().ReadAll(), Is.EqualTo(_volumes.Single(volume => volume.Name == lead).Content));
    }

    [Test]
    public void A_folder_gives_the_set_once()
    {
        Walked walked = Walked.Of(WriteAllBut(null).Root, Engine);

        AssertWhole(walked, "");
        Assert.That(walked.Entries.Select(file => file.Entry.Path[0]), Has.All.EqualTo(_scratch[lead]));
    }

    [Test]
    public void A_folder_whose_files_are_read_as_they_are_gives_every_volume()
    {
        var visitor = new RawVisitor();

        Engine.Walk(WriteAllBut(null).Root, visitor);

        Assert.That(visitor.Names.Select(Path.GetFileName), Is.EquivalentTo(_volumes.Select(volume => volume.Name)));
    }

    [Test]
    public void An_archive_gives_the_set_once(
        [Values("tar", "tgz", "zip")] string outer, [Values(Way.Seekable, Way.Forward)] Way way, [Values] bool reversed)
    {
        // The noise keeps a pipe from being read into memory at once.
        (string, byte[])[] files = [("noise", Data.Noise(1_200_000)), .. _volumes.Select(v => ($"d/{v.Name}", v.Content))];
        files = reversed ? [.. files.Reverse()] : files;
        byte[] archive = outer switch { "tar" => Pack.Tar(files), "tgz" => Pack.Gzip(Pack.Tar(files)), _ => Pack.Zip(files) };

        Walked walked = Walked.Of(archive, way, Options);

        AssertWhole(walked, $"d/{lead}!");
        Assert.That(walked.Files.Keys.Where(path => !path.StartsWith($"d/{lead}!", StringComparison.Ordinal)), Is.EqualTo(new[] { "noise" }));
    }

    [Test]
    public void Lookup_reaches_into_a_set_and_to_each_volume()
    {
        byte[] archive = Pack.Gzip(Pack.Tar(_volumes));

        Assert.That(Engine.ReadAllBytes(archive.Source(), $"{lead}!dir/b.txt", 100), Is.EqualTo(B));
        Assert.That(Engine.ReadAllBytes(archive.Source(), middle, 1 << 20), Is.EqualTo(_volumes.Single(volume => volume.Name == middle).Content));
    }

    [Test]
    public void A_missing_volume_is_named([Values] bool inArchive)
    {
        Walked walked = inArchive
            ? Walked.Of(Pack.Tar([.. _volumes.Where(volume => volume.Name != middle)]), options: Options)
            : Walked.Of(WriteAllBut(middle).Root, Engine);

        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Truncated));
        Assert.That(walked.Problems.Select(problem => problem.Message), Has.All.Contains(middle));
    }

    [Test]
    public void A_lone_volume_is_reported_with_the_lead_that_it_misses()
    {
        Walked walked = Walked.Of(_volumes.Single(volume => volume.Name == middle).Content, options: Options, name: middle);

        Assert.That(walked.Problems.Select(problem => (problem.Code, problem.Message.Contains($"{lead} is missing"))), Is.EqualTo(new[] { (ProblemCode.Truncated, true) }));
        Assert.That(walked.Entries.Sum(file => file.Content.Length), Is.Positive);
    }

    [Test]
    public void A_later_volume_points_to_its_lead() =>
        Assert.That(Walked.Of(WriteAllBut(null)[middle], Engine).Problems.Single().Message, Does.EndWith($"which is read through {lead}."));

    [Test]
    public void Volumes_that_a_pipe_cannot_hold_are_a_limit() =>
        Assert.That(Walked.Of(Pack.Tar(_volumes), Way.Streamed, Options).Codes, Does.Contain(ProblemCode.LimitExceeded));

    private static void AssertWhole(Walked walked, string prefix)
    {
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Extras, Is.Empty);
        Assert.That(walked.Entries.Select(file => file.Path), Is.Unique);
        Assert.That(walked.Files[prefix + "a.txt"], Is.EqualTo(A));
        Assert.That(walked.Files[prefix + "long.txt"], Has.Length.EqualTo(9000));
        Assert.That(walked.Files[prefix + "dir/b.txt"], Is.EqualTo(B));
    }

    private Scratch WriteAllBut(string missing)
    {
        foreach ((string name, byte[] content) in _volumes.Where(volume => volume.Name != missing))
            _scratch.Write(name, content);
        return _scratch;
    }

    private sealed class RawVisitor : IArchiveVisitor
    {
        public List<string> Names { get; } = [];

        public EntryChoice Choose(ArchiveEntry entry) => EntryChoice.ReadAsFile;

        public WalkAction Visit(ArchiveEntry entry, Stream content)
        {
            Names.Add(entry.Name);
            return WalkAction.Continue;
        }
    }
}

internal static class Volumes
{
    /// <summary>The volumes of a set in the corpus.</summary>
    public static (string Name, byte[] Content)[] Of(string kind)
    {
        using ArchiveInput input = ArchiveEngine.Create().Identify(Corpus.Read($"split/{kind}.tar.gz").Source());
        using ArchiveReader reader = input.Open();
        List<(string, byte[])> volumes = [];
        while (reader.Next() is { } entry)
            volumes.Add((entry.Name, entry.Open().ReadAll()));
        return [.. volumes];
    }
}
