using System.Formats.Tar;
using System.IO.Compression;
using System.Runtime.Versioning;
using System.Text;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Engine;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class ExtractTests : IDisposable
{
    private static readonly ArchiveEngine Engine = ArchiveEngine.Create();
    private static readonly ExtractOptions Overwrite = new() { OnConflict = ConflictPolicy.Overwrite };

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [TestCase(false, "lib/app.zip", "readme")]
    [TestCase(true, "lib/app.zip/a.txt", "lib/app.zip/dir/b.txt", "readme")]
    public void A_nested_archive_is_a_file_or_a_folder(bool recursive, params string[] expected)
    {
        Assert.That(Extract(Release, new() { Recursive = recursive }), Is.Empty);
        Assert.That(_scratch.Tree("out").Keys, Is.EquivalentTo(expected));
        Assert.That(_scratch.Tree("out")["readme"], Is.EqualTo(A));
    }

    [Test]
    [Platform("Linux")]
    [SupportedOSPlatform("linux")]
    public void Times_modes_and_links_are_restored_without_set_id_bits()
    {
        TarEntry script = TarFile("dir/run", A);
        script.Mode = (UnixFileMode)0b110_111_101_101;
        var folder = new GnuTarEntry(TarEntryType.Directory, "dir/") { Mode = (UnixFileMode)0b111_101_000, ModificationTime = Time };

        Assert.That(Extract(TarOf(folder, script, TarLink(TarEntryType.SymbolicLink, "soft", "dir"), TarLink(TarEntryType.HardLink, "hard", "dir/run"))), Is.Empty);
        Assert.That(File.GetUnixFileMode(_scratch["out/dir/run"]), Is.EqualTo((UnixFileMode)0b111_101_101));
        Assert.That(File.GetUnixFileMode(_scratch["out/dir"]), Is.EqualTo(folder.Mode));
        Assert.That(((string[])["out/dir", "out/dir/run", "out/hard"]).Select(path => File.GetLastWriteTimeUtc(_scratch[path])), Is.All.EqualTo(Time.UtcDateTime));
        Assert.That(new FileInfo(_scratch["out/soft"]).LinkTarget, Is.EqualTo("dir"));
        File.WriteAllBytes(_scratch["out/hard"], B);
        Assert.That(File.ReadAllBytes(_scratch["out/dir/run"]), Is.EqualTo(B));
    }

    [Test]
    [Platform("Linux")]
    public void Nothing_is_written_outside()
    {
        string kept = _scratch.Write("outside/kept", B);
        Directory.CreateDirectory(_scratch["out"]);
        File.CreateSymbolicLink(_scratch["out/existing"], "../outside");
        File.CreateSymbolicLink(_scratch["out/file-link"], kept);
        string[] refused = ["../outside/a", "up/c", "existing/e", "x/../../outside/f"];
        byte[] archive = TarOf(
        [
            TarLink(TarEntryType.SymbolicLink, "up", "../outside"),
            TarLink(TarEntryType.SymbolicLink, "dated", kept),
            TarLink(TarEntryType.HardLink, "hard", "../outside/kept"),
            TarLink(TarEntryType.HardLink, "through", "up/kept"),
            TarLink(TarEntryType.HardLink, "onto", "file-link"),
            new GnuTarEntry(TarEntryType.Directory, "up/") { Mode = UnixFileMode.None },
            .. refused.Append(kept).Append("file-link").Select(name => TarFile(name, A)),
            TarFile("existing", Pack.Zip(("z", A))),
        ]);

        Assert.That(Extract(archive, Overwrite with { Recursive = true }), Has.Length.EqualTo(9).And.All.EqualTo(ProblemCode.UnsafePath));
        Assert.That(((string[])[kept, _scratch["outside"]]).Select(File.GetLastWriteTimeUtc), Has.None.EqualTo(Time.UtcDateTime));
        Assert.That(_scratch.Tree("outside"), Is.EqualTo(new Dictionary<string, byte[]> { ["kept"] = B }));
        Assert.That(_scratch.Tree("out").Keys, Is.EquivalentTo(new[] { kept[1..], "file-link" }));
    }

    [TestCase(ConflictPolicy.Keep, false, false, 2)]
    [TestCase(ConflictPolicy.Overwrite, true, true, 0)]
    [TestCase(ConflictPolicy.Newer, true, false, 0)]
    public void Conflicts_follow_the_policy(ConflictPolicy policy, bool replacesOlder, bool replacesNewer, int problems)
    {
        File.SetLastWriteTimeUtc(_scratch.Write("out/older", B), Time.UtcDateTime.AddDays(-1));
        File.SetLastWriteTimeUtc(_scratch.Write("out/newer", B), Time.UtcDateTime.AddDays(1));

        Assert.That(Extract(Pack.Tar(("older", A), ("newer", A)), new() { OnConflict = policy }), Has.Length.EqualTo(problems).And.All.EqualTo(ProblemCode.Exists));
        Assert.That(_scratch.Tree("out"), Is.EqualTo(new Dictionary<string, byte[]> { ["older"] = replacesOlder ? A : B, ["newer"] = replacesNewer ? A : B }));
    }

    [Test]
    public void A_folder_and_a_file_never_replace_each_other()
    {
        _scratch.Write("out/folder/kept", B);
        _scratch.Write("out/file", B);

        Assert.That(Extract(Pack.Tar(("folder", A), ("file/inner", A)), Overwrite), Is.EqualTo(new[] { ProblemCode.Exists, ProblemCode.Exists }));
    }

    [Test]
    public void Under_the_rules_of_Windows_every_file_gets_a_name_of_its_own()
    {
        byte[] archive = Pack.Tar(("Read.me", A), ("READ.ME", B), ("aux.c", A), ("com1", A), (@"..\a:b?", A), (".. /dot.", A), ("C:/x", A));

        Assert.That(Extract(archive, new() { WindowsNames = true }), Is.Empty);
        Assert.That(_scratch.Tree("out").Keys, Is.EquivalentTo(new[] { "Read.me", "READ~2.ME", "_aux.c", "_com1", ".._a_b_", ".. _/dot._", "C_/x" }));
        Assert.That(_scratch.Tree("out")["READ~2.ME"], Is.EqualTo(B));
    }

    [Test]
    [Platform("Linux")]
    public void Where_letter_case_counts_names_stay_and_one_that_is_too_long_costs_only_itself()
    {
        Assert.That(Extract(Pack.Tar((new string('n', 300), A), ("a", A), ("A", B))), Is.EqualTo(new[] { ProblemCode.UnsafePath }));
        Assert.That(_scratch.Tree("out"), Is.EqualTo(new Dictionary<string, byte[]> { ["a"] = A, ["A"] = B }));
    }

    [Test]
    public void A_failed_or_cancelled_entry_leaves_the_good_file_and_nothing_else()
    {
        _scratch.Write("out/long", B);
        byte[] archive = Pack.Tar(("long", Data.Noise(3 << 20)));
        using var cancellation = new CancellationTokenSource();
        var source = new WatchedStream(archive, canSeek: false) { TripAt = 2 << 20, Trip = cancellation.Cancel };

        Assert.That(Extract(archive[..(2 << 20)], Overwrite), Is.EqualTo(new[] { ProblemCode.Truncated }));
        Assert.That(() => Engine.Extract(source, _scratch["out"], Overwrite, cancellation.Token), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(_scratch.Tree("out"), Is.EqualTo(new Dictionary<string, byte[]> { ["long"] = B }));
    }

    [Test]
    public void A_failure_of_the_destination_costs_one_entry_and_leaves_no_partial_file([Values] bool isTooLarge)
    {
        _scratch.Write("out/long", B);
        Exception failure = isTooLarge ? new ArgumentOutOfRangeException(nameof(isTooLarge)) : new IOException("No space");
        var options = Overwrite with { CreateFile = (path, creation) => new FillingFile(path, creation, failure) };
        byte[] archive = Pack.Tar(("long", Data.Noise(3 << 20)), ("short", A));

        Problem problem = Engine.Extract(archive.Source(), _scratch["out"], options).Problems.Single();

        Assert.That((problem.Code, problem.Path[^1]), Is.EqualTo((ProblemCode.Unwritable, "long")));
        Assert.That(problem.Message, Does.Contain(_scratch["out"]));
        Assert.That(problem.Cause.GetBaseException(), Is.SameAs(failure));
        Assert.That(_scratch.Tree("out"), Is.EquivalentTo(new Dictionary<string, byte[]> { ["long"] = B, ["short"] = A }));
    }

    [Test]
    public void A_failure_of_the_source_is_not_blamed_on_the_destination()
    {
        var failure = new IOException("The connection was reset.");
        byte[] archive = Pack.Tar(("long", Data.Noise(3 << 20)));
        var source = new WatchedStream(archive, canSeek: false) { TripAt = 2 << 20, Trip = () => throw failure };

        Assert.That(Assert.Catch(() => Engine.Extract(source, _scratch["out"])), Is.SameAs(failure));
        Assert.That(_scratch.Tree("out"), Is.Empty);
    }

    [Test]
    public void A_destination_that_cannot_be_created_is_named()
    {
        string file = _scratch.Write("out", B);

        Problem problem = Assert.Throws<ArchiveException>(() => Extract(Release)).Problem;

        Assert.That(problem.Code, Is.EqualTo(ProblemCode.Unwritable));
        Assert.That(problem.Message, Does.Contain(file));
    }

    [Test]
    public void Cancelling_removes_the_partial_file_even_while_a_read_is_stalled()
    {
        using var cancellation = new CancellationTokenSource();
        List<int> filesSeen = [];
        var source = new WatchedStream(Pack.Tar(("long", Data.Noise(3 << 20))), canSeek: false)
        {
            TripAt = 2 << 20,
            Trip = () =>
            {
                filesSeen.Add(Directory.GetFiles(_scratch["out"]).Length);
                cancellation.Cancel();
                filesSeen.Add(Directory.GetFiles(_scratch["out"]).Length);
            },
        };

        Assert.Catch<OperationCanceledException>(() => Engine.Extract(source, _scratch["out"], null, cancellation.Token));
        Assert.That(filesSeen, Is.EqualTo(new[] { 1, 0 }));
    }

    [Test]
    [Platform("Linux")]
    [SupportedOSPlatform("linux")]
    public void Modes_obey_the_umask_and_a_folder_stays_open_to_its_owner()
    {
        const UnixFileMode All = (UnixFileMode)0b111_111_111, ReadOnly = (UnixFileMode)0b101_101_101;
        UnixFileMode allowed = Directory.CreateDirectory(_scratch["probe"]).UnixFileMode & All;
        TarEntry file = TarFile("open/a", A);
        file.Mode = All;

        Assert.That(Extract(TarOf(Folder("open", All), file, Folder("closed", ReadOnly))), Is.Empty);

        Assert.That(File.GetUnixFileMode(_scratch["out/open"]), Is.EqualTo(allowed));
        Assert.That(File.GetUnixFileMode(_scratch["out/open/a"]), Is.EqualTo(allowed));
        Assert.That(File.GetUnixFileMode(_scratch["out/closed"]), Is.EqualTo((ReadOnly & allowed) | UnixFileMode.UserWrite));
    }

    [Test]
    public void The_later_of_two_versions_wins([Values] ConflictPolicy policy)
    {
        byte[] archive = TarOf(
            TarFile("a", A), HardLink("old", "a"), TarFile("./a", B),
            TarFile("dir", A), Folder("dir", (UnixFileMode)0b111_101_101), TarFile("dir/b", B));

        Assert.That(Extract(archive, new() { OnConflict = policy }), Is.Empty);
        Assert.That(_scratch.Tree("out"), Is.EquivalentTo(new Dictionary<string, byte[]> { ["a"] = B, ["old"] = A, ["dir/b"] = B }));
    }

    [Test]
    public void Other_entries_that_come_to_one_path_are_no_versions()
    {
        byte[] archive = Pack.Tar(("a:b", A), ("a?b", B), ("in.zip", Pack.Zip(("x", A))), ("in.zip/x", B));

        ProblemCode[] codes = Extract(archive, new() { WindowsNames = true, Recursive = true });

        Assert.That(codes, Is.EqualTo(new[] { ProblemCode.Exists, ProblemCode.Exists }));
        Assert.That(_scratch.Tree("out").Values, Is.All.EqualTo(A));
    }

    [Test]
    [Platform("Linux")]
    public void Harmless_hard_links_are_made()
    {
        byte[] archive = TarOf(
            HardLink("early", "two\nlines"),
            TarFile("two\nlines", A),
            HardLink("two\nlines", "two\nlines"),
            HardLink("late", "two\nlines"),
            TarLink(TarEntryType.SymbolicLink, "soft", "late"),
            HardLink("soft-too", "soft"),
            new GnuTarEntry(TarEntryType.Fifo, "pipe"),
            HardLink("pipe-too", "pipe"));

        Assert.That(Extract(archive), Is.Empty);

        File.WriteAllBytes(_scratch["out/late"], B);
        Assert.That(_scratch.Tree("out").Keys, Is.EquivalentTo(new[] { "early", "two\nlines", "late" }));
        Assert.That(_scratch.Tree("out").Values, Is.All.EqualTo(B));
        Assert.That(new FileInfo(_scratch["out/soft-too"]).LinkTarget, Is.EqualTo("late"));
    }

    [Test]
    public void A_hard_link_to_an_unpacked_archive_is_a_second_folder()
    {
        byte[] archive = TarOf(TarFile("a.jar", Pack.Zip(("dir/x", A))), HardLink("b.jar", "a.jar"), HardLink("c.jar", "b.jar"));

        Assert.That(Extract(archive, new() { Recursive = true }), Is.Empty);
        Assert.That(_scratch.Tree("out").Keys, Is.EquivalentTo(new[] { "a.jar/dir/x", "b.jar/dir/x", "c.jar/dir/x" }));
        Assert.That(_scratch.Tree("out").Values, Is.All.EqualTo(A));
    }

    [Test]
    public void Hard_links_that_double_an_unpacked_archive_are_stopped_by_the_limit()
    {
        IEnumerable<TarEntry> links = Enumerable.Range(0, 30).Select(number => HardLink($"a.jar/{number}", "a.jar"));
        byte[] archive = TarOf([TarFile("a.jar", Pack.Zip(("x", A))), .. links]);
        var engine = ArchiveEngine.Create(new ArchiveOptions { MaxBytes = 1 << 20 });

        WalkSummary summary = engine.Extract(archive.Source(), _scratch["out"], new() { Recursive = true });

        Assert.That(summary.Problems.Single().Code, Is.EqualTo(ProblemCode.LimitExceeded));
        Assert.That(_scratch.Tree("out"), Has.Count.LessThan(256));
    }

    [Test]
    public void Names_that_are_padded_to_take_memory_are_stopped_by_the_limit()
    {
        string padding = string.Concat(Enumerable.Repeat("./", 4000));
        byte[] archive = Pack.Tar([.. Enumerable.Range(0, 20).Select(number => (padding + number, A))]);
        var engine = ArchiveEngine.Create(new ArchiveOptions { MaxBytes = 1 << 20 });

        WalkSummary summary = engine.Extract(archive.Source(), _scratch["out"]);

        Assert.That(summary.Problems.Single().Code, Is.EqualTo(ProblemCode.LimitExceeded));
        Assert.That(_scratch.Tree("out").Keys, Is.EquivalentTo(new[] { "0", "1" }));
    }

    [TestCase("../../etc/notes.txt", "notes.txt")]
    [TestCase("/home/me/notes.txt", "notes.txt")]
    [TestCase("..", "unnamed")]
    public void Of_a_path_that_a_gzip_stores_only_the_last_name_counts(string stored, string expected)
    {
        const byte HasName = 8;
        byte[] plain = Pack.Gzip(A);
        byte[] named = [.. plain[..3], HasName, .. plain[4..10], .. Encoding.ASCII.GetBytes(stored), 0, .. plain[10..]];

        Assert.That(Extract(named), Is.Empty);
        Assert.That(_scratch.Tree("out"), Is.EqualTo(new Dictionary<string, byte[]> { [expected] = A }));
    }

    [Test]
    public void Zeros_are_not_written_but_read_back([Values] bool endsInZeros)
    {
        byte[] content = [.. A, .. new byte[2 << 20], .. B, .. new byte[endsInZeros ? (1 << 20) - A.Length - B.Length : 0]];
        var full = new IOException("No space");
        var options = new ExtractOptions { CreateFile = (path, creation) => new FillingFile(path, creation, full) };

        Assert.That(Extract(Pack.Tar(("disk", content)), options), Is.Empty);
        Assert.That(_scratch.Tree("out")["disk"].SequenceEqual(content));
    }

    [Test]
    public void Files_that_a_failed_outer_checksum_covers_are_named([Values] bool isNested)
    {
        byte[] damaged = Flip(Pack.Gzip(Pack.Tar(("a", A), ("b", B))), ^6);
        byte[] archive = isNested ? Pack.Tar(("before", A), ("in.tgz", damaged), ("after", A)) : damaged;

        WalkSummary summary = Engine.Extract(archive.Source(), _scratch["out"], new() { Recursive = true });

        Assert.That(summary.Problems.Select(problem => problem.Code), Is.All.EqualTo(ProblemCode.ChecksumMismatch));
        Assert.That(summary.Problems.Select(problem => problem.Path[^1]), Is.EqualTo(new[] { isNested ? "in.tgz" : "input", "a", "b" }));
        Assert.That(summary.Problems[1].Message, Does.Contain("in doubt"));
    }

    [Test]
    public void Files_that_only_the_checksum_of_an_outer_entry_covers_are_named()
    {
        byte[] zip = Pack.Zip(CompressionLevel.NoCompression, ("in.tar", Pack.Tar(("a", A))), ("sound", B));

        WalkSummary summary = Engine.Extract(Flip(zip, zip.AsSpan().IndexOf(A)).Source(), _scratch["out"], new() { Recursive = true });

        Assert.That(summary.Problems.Select(problem => problem.Path[^1]), Is.EqualTo(new[] { "in.tar", "a" }));
    }

    [Test]
    public void Content_with_no_format_is_not_an_archive() => Assert.That(Extract(A), Is.EqualTo(new[] { ProblemCode.NotAnArchive }));

    private static TarEntry HardLink(string name, string target) => TarLink(TarEntryType.HardLink, name, target);

    private static GnuTarEntry Folder(string name, UnixFileMode mode) => new(TarEntryType.Directory, name + "/") { Mode = mode };

    private ProblemCode[] Extract(byte[] archive, ExtractOptions options = null) =>
        [.. Engine.Extract(archive.Source(), _scratch["out"], options).Problems.Select(problem => problem.Code)];

    private sealed class FillingFile(string path, FileStreamOptions creation, Exception full) : FileStream(path, creation)
    {
        private long _written;

        public override void Write(byte[] buffer, int offset, int count)
        {
            _written += count;
            if (_written > 1 << 20)
                throw full;
            base.Write(buffer, offset, count);
        }
    }
}
