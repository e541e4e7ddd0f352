namespace Archives.Tests;

/// <summary>What must hold for every file of the corpus, whatever its format.</summary>
[TestFixtureSource(typeof(Corpus), nameof(Corpus.Names))]
public sealed class CorpusTests(string name)
{
    private static readonly ArchiveOptions Options = new() { Passwords = ["secret"], MaxBytes = 64 << 20 };

    private readonly byte[] _bytes = Corpus.Read(name);

    [Test]
    public Task Walk_matches_its_snapshot() => Snapshot.Verify(name, Walk(_bytes).Transcript);

    [Test]
    public void Any_source_and_thread_count_give_the_same_walk()
    {
        string expected = Walk(_bytes).Transcript;

        Assert.That(Walk(_bytes, Way.Forward).Transcript, Is.EqualTo(expected));
        Assert.That(Walk(_bytes, Way.OneByte).Transcript, Is.EqualTo(expected));
        Assert.That(Walked.Of(_bytes, Way.Seekable, Options with { Threads = 3 }, Path.GetFileName(name)).Transcript, Is.EqualTo(expected));
    }

    [Test]
    public void Streaming_delivers_every_file_or_says_why_not()
    {
        Walked streamed = Walk(_bytes, Way.Streamed);
        Walked whole = Walk(_bytes);

        var missing = whole.Entries.Where(file => file.Entry.Kind == EntryKind.File && !streamed.Entries.Any(other => other.Content.SequenceEqual(file.Content)));
        bool isExcused = streamed.Codes.Contains(ProblemCode.LimitExceeded) || (!whole.Summary.IsComplete && !streamed.Summary.IsComplete);
        Assert.That(isExcused ? [] : missing.Select(file => file.Path), Is.Empty, streamed.Transcript);
    }

    [Test]
    public void Skipping_content_finds_the_same_entries([Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Assert.That(Listing(_bytes, way, read: false), Is.EqualTo(Listing(_bytes, way, read: true)));
    }

    [Test]
    public void A_cut_never_passes_off_other_bytes_as_a_whole_file([Values(Way.Seekable, Way.Streamed)] Way way)
    {
        ILookup<string, byte[]> whole = Walk(_bytes, way).Entries.ToLookup(file => file.Path, file => file.Content);
        foreach (int length in Cuts())
        {
            Walked cut = Walk(_bytes[..length], way);
            Listing(_bytes[..length], way, read: false);

            // What has no format any more is a plain file, and a cut between two entries leaves a valid archive.
            if (cut.Format is null || cut.Problems.Count > 0)
                continue;
            foreach (Visited file in cut.Entries.Where(file => file.Entry.Kind == EntryKind.File && whole.Contains(file.Path)))
            {
                bool isWhole = whole[file.Path].Any(content => content.SequenceEqual(file.Content));
                bool isExcused = !isWhole && whole[file.Path].Any(content => MayEndEarly(file, content, length));
                Assert.That(isWhole || isExcused, $"{file.Path} is silently shortened by a cut at {length}");
            }
        }
    }

    [Test]
    public void Mutations_give_problems_and_the_same_walk_on_any_thread_count()
    {
        var random = new Random(_bytes.Length);
        int rounds = int.TryParse(Environment.GetEnvironmentVariable("ARCHIVES_MUTATIONS"), out int asked) ? asked : 12;
        for (int round = 0; round < rounds && _bytes.Length > 0; round++)
        {
            byte[] mutant = Data.Mutate(_bytes, random);
            Way way = round % 3 == 2 ? Way.Streamed : Way.Seekable;
            Assert.That(Walked.Of(mutant, way, Options with { Threads = 2 }, Path.GetFileName(name)).Transcript, Is.EqualTo(Walk(mutant, way).Transcript), $"round {round}");
        }
    }

    /// <summary>No reader can notice a cut between two members, or in a format that has neither a length nor an end mark.</summary>
    private bool MayEndEarly(Visited shortened, byte[] whole, int cut)
    {
        if (!whole.AsSpan().StartsWith(shortened.Content))
            return false;
        if (shortened.Entry.Parent.Format is "compress" or "snappy")
            return true;
        Walked rest = Walk([.. _bytes.AsSpan(cut).TrimStart((byte)0)]);
        return rest.Format == shortened.Entry.Parent.Format && rest.Files.Values.Any(content => whole.AsSpan(shortened.Content.Length).SequenceEqual(content));
    }

    private IEnumerable<int> Cuts()
    {
        var random = new Random(1);
        int[] near = [1, 3, 8, 13, 31, 100, 513];
        return near.Concat(near.Select(count => _bytes.Length - count)).Concat(Enumerable.Range(0, 8).Select(_ => random.Next(_bytes.Length)))
            .Where(length => length > 0 && length < _bytes.Length).Distinct();
    }

    private Walked Walk(byte[] bytes, Way way = Way.Seekable) => Walked.Of(bytes, way, Options, Path.GetFileName(name));

    /// <summary>The listed entries through Identify and Open.</summary>
    private List<string> Listing(byte[] bytes, Way way, bool read)
    {
        List<string> names = [];
        using ArchiveInput input = ArchiveEngine.Create(Walked.Adapt(Options, way)).Identify(Sources.Of(bytes, way), Path.GetFileName(name));
        if (input.Format is null)
            return names;

        using ArchiveReader reader = input.Open();
        for (bool more = true; more;)
        {
            try
            {
                ArchiveEntry entry = reader.Next();
                more = entry is not null;
                if (entry is { Kind: not EntryKind.Extra })
                    names.Add(entry.Name);
                if (read)
                    entry?.Open().CopyTo(Stream.Null);
            }
            catch (ArchiveException error)
            {
                Assert.That(Bugs.In(error.Problem), Is.Null);
            }
        }

        return names;
    }
}
