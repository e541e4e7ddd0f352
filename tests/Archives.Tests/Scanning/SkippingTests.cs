using System.Security.Cryptography;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Scanning;

public sealed class SkippingTests
{
    private static readonly byte[] Jar = Pack.Zip(("noise", Data.Noise(2 << 20)), ("a", A));
    private static readonly byte[] Layer = Pack.Gzip(Pack.Tar(("one.jar", Jar), ("b", B), ("two.jar", Jar)));
    private static readonly byte[] Image = Pack.Gzip(Pack.Tar(("layer-1", Layer), ("layer-2", Layer), ("three.jar", Jar)));

    [TestCase(Way.Seekable, 256 << 20), TestCase(Way.Seekable, 0), TestCase(Way.Forward, 256 << 20)]
    public void An_archive_is_entered_once_under_its_first_path(Way way, int buffer)
    {
        HashSet<string> seen = [];
        var recorder = new Recorder
        {
            OnEnter = archive => archive.Sha256 is null || seen.Add(archive.Sha256) ? WalkAction.Continue : WalkAction.Skip,
        };

        WalkSummary summary = Recorder.Engine(new() { HashArchives = true, MaxBuffer = buffer }).Walk(Image.Source(way), recorder);

        Assert.That(seen, Is.EquivalentTo(new[] { Layer, Jar }.Select(bytes => Convert.ToHexStringLower(SHA256.HashData(bytes)))));
        Assert.That(
            recorder.Entries.Select(line => line.Split(' ')[2]),
            Is.EqualTo(["input!layer-1!one.jar!noise", "input!layer-1!one.jar!a", "input!layer-1!b"]));
        Assert.That((summary.IsComplete, summary.Entries, recorder.Others.Count), Is.EqualTo((true, 8, 12)));
    }

    [Test]
    public void What_cannot_be_read_twice_or_is_damaged_has_no_hash_and_is_still_entered([Values] bool isCut)
    {
        byte[] tar = Pack.Tar(("layer", Layer));
        ArchiveOptions options = new() { HashArchives = true, MaxBuffer = isCut ? 64 << 20 : 1 << 20 };

        Walked walked = Walked.Of(isCut ? tar[..^4096] : tar, Way.Forward, options);

        Assert.That(walked.Entries[0].Entry is { Name: "layer", Kind: EntryKind.Archive, Sha256: null });
        Assert.That((walked.Files["layer!one.jar!a"], walked.Summary.IsComplete), Is.EqualTo((A, !isCut)));
    }

    [Test]
    public void Hashing_is_held_to_the_limit_of_the_walk()
    {
        Walked walked = Walked.Of(Image, options: new() { HashArchives = true, MaxBytes = 3 << 20 });

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void What_follows_a_skipped_archive_is_still_found()
    {
        byte[] program = [.. Data.Noise(1000), .. Pack.Gzip(Pack.Tar(("a", A))), .. Pack.Gzip(B).Prepend((byte)1)];
        var recorder = new Recorder { OnEnter = archive => archive.Format == "gzip+tar" ? WalkAction.Skip : WalkAction.Continue };

        WalkSummary summary = Recorder.Engine().Walk(program.Source(), recorder);

        Assert.That(recorder.Entries.Select(line => line.Split(' ')[^3]), Is.EqualTo([$"{program.Length}", $"{B.Length}"]));
        Assert.That(recorder.Entries.Last(), Does.EndWith(Data.Digests(B)[0]));
        Assert.That(summary.Problems, Is.Empty);
    }

    [Test]
    public void A_walk_for_one_file_reads_little_else_if_it_enters_only_what_is_included()
    {
        (string, byte[])[] others = [.. Enumerable.Range(0, 200).Select(number => ($"{number}.bin", Data.Noise(50_000, number)))];
        byte[] zip = Pack.Zip([.. others, ("lib.jar", Pack.Zip(("b.txt", B))), ("other.zip", Pack.Zip(("c.txt", B))), ("a.txt", A)]);
        var source = new WatchedStream(zip);

        Walked walked = Walked.Of(source, Recorder.Engine(new() { Include = ["*.txt", "*.jar"], EnterOnlyIncluded = true }));

        Assert.That(walked.Files, Is.EqualTo(new Dictionary<string, byte[]> { ["lib.jar!b.txt"] = B, ["a.txt"] = A }));
        Assert.That(walked.Summary.IsComplete && source.BytesRead < zip.Length / 20);
    }
}
