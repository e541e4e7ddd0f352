using System.Diagnostics;
using System.Net.Sockets;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Engine;

public sealed class FolderTests
{
    [Test]
    [Platform("Linux")]
    public void Links_pipes_and_sockets_are_listed_but_not_opened()
    {
        using var scratch = new Scratch();
        scratch.Write("deep/x.zip", Pack.Zip(("b", B)));
        scratch.Write(".hidden", A);
        scratch.Write("empty", []);
        File.CreateSymbolicLink(scratch["deep/loop"], "..");
        Process.Start("mkfifo", scratch["fifo"]).WaitForExit();
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Bind(new UnixDomainSocketEndPoint(scratch["socket"]));

        Walked walked = Walked.Of(scratch.Root, ArchiveEngine.Create());

        Assert.That(
            walked.Entries.Select(found => $"{found.Entry.Kind} {found.Entry.Path.ToString()[(scratch.Root.Length + 1)..]}"),
            Is.EqualTo(new[] { "File .hidden", "Symlink deep/loop", "File deep/x.zip!b", "File empty", "Special fifo", "Special socket" }));
        Assert.That(walked.Summary.IsComplete);
    }

    [Test]
    public void A_file_that_cannot_be_opened_is_a_problem_and_the_walk_goes_on()
    {
        using var scratch = new Scratch();
        Array.ForEach(["a", "b", "c"], name => scratch.Write(name, A));
        List<string> names = [];

        WalkSummary summary = ArchiveEngine.Create().Walk(scratch.Root, (entry, _) =>
        {
            names.Add(Path.GetFileName(entry.Name));
            File.Delete(scratch["b"]);
        });

        Assert.That(names, Is.EqualTo(new[] { "a", "c" }));
        Assert.That((summary.Problems.Single().Code, summary.Problems[0].Path.Name), Is.EqualTo((ProblemCode.Unreadable, scratch["b"])));
    }

    [Test]
    [Platform("Linux")]
    public void A_file_that_fails_while_it_is_read_costs_only_itself()
    {
        // The first page of a process is never mapped, so its memory opens and then fails.
        Walked walked = Walked.Of("/proc/self", ArchiveEngine.Create(new() { Exclude = [.. Directory.GetFileSystemEntries("/proc/self").Select(Path.GetFileName).Except(["mem", "status"])] }));

        Assert.That(walked.Problems.Select(problem => (problem.Code, problem.Path.Name)), Is.EqualTo(new[] { (ProblemCode.Unreadable, "/proc/self/mem") }));
        Assert.That(System.Text.Encoding.ASCII.GetString(walked.Entries[^1].Content), Does.StartWith("Name:"));
    }

    [TestCase("*.txt", null, "notes.txt", "a.txt", "dir/b.txt")]
    [TestCase("*.txt", "b.*", "notes.txt", "a.txt")]
    [TestCase(null, "*.zip", "notes.txt", "readme")]
    [TestCase(null, "dir", "notes.txt", "readme", "a.txt")]
    [TestCase(null, "sub", "notes.txt")]
    [TestCase("dir/*", null, "dir/b.txt")]
    [TestCase("sub/**/a.txt", null, "a.txt")]
    [TestCase("*.TXT", null)]
    public void Globs_choose_files_at_any_depth(string include, string exclude, params string[] expected)
    {
        using var scratch = new Scratch();
        scratch.Write("notes.txt", A);
        scratch.Write("sub/r.tgz", Release);
        var engine = ArchiveEngine.Create(new() { Include = include is null ? [] : [include], Exclude = exclude is null ? [] : [exclude] });

        Assert.That(engine.EnumerateFiles(scratch.Root).Select(file => file.Parent is null ? Path.GetFileName(file.Name) : file.Name), Is.EqualTo(expected));
    }

    [Test]
    public void An_entry_that_is_filtered_out_is_not_decoded([Values] bool byExclude)
    {
        var source = new WatchedStream(Pack.Zip(("video.mp4", Data.Noise(8 << 20)), ("a.txt", A)));
        var engine = ArchiveEngine.Create(byExclude ? new() { Exclude = ["*.mp4"] } : new() { Include = ["*.txt"], SearchCarriers = false });

        Assert.That(Walked.Of(source, engine).Files.Keys, Is.EqualTo(new[] { "a.txt" }));
        Assert.That(source.BytesRead, Is.LessThan(byExclude ? 512 << 10 : 2 << 20));
    }

    [Test]
    public void Hostile_names_are_matched_like_any_other()
    {
        var engine = ArchiveEngine.Create(new() { Include = ["*.txt"] });
        string[] names = ["../../a.txt", string.Concat(Enumerable.Repeat("d/", 50_000)) + "b.txt"];

        Assert.That(Walked.Of(Pack.Tar([.. names.Select(name => (name, A))]).Source(), engine).Files.Keys, Is.EqualTo(names.Select(EntryNames.Shorten)));
    }
}
