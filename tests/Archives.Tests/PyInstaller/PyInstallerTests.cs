using Archives.Formats.Containers.PyInstaller;

namespace Archives.Tests.PyInstaller;

public sealed class PyInstallerTests
{
    private const int ProgramSize = 128;
    private const int OldCookieSize = 24;

    private static readonly byte[] Frozen = Corpus.Read("pyinstaller/old-cookie");
    private static readonly byte[] Pyz = Corpus.Read("pyinstaller/modules.pyz");
    private static readonly int Index = Pyz[11];

    [Test]
    public void The_program_arrives_whole_and_then_its_files([Values("in-a-section", "old-cookie")] string file)
    {
        byte[] program = [.. Corpus.Read($"pyinstaller/{file}"), .. Data.Noise(100_000)];
        byte[] words = Walked.Of(Corpus.Read("dotnet/bundle-1")).Files["dir/words.txt"];

        Walked walked = Walked.Of(program);

        Assert.That(
            walked.Files.Keys,
            Is.EqualTo(["", "main.pyc", "dir/words.txt", "PYZ.pyz!app/__init__.pyc", "PYZ.pyz!app/settings.pyc"]));
        Assert.That(
            Data.Digests(walked.Files.Values),
            Is.EqualTo(Data.Digests(program, Pack.A, words, Pack.A, Pack.B)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_long_program_is_read_from_a_pipe()
    {
        Walked walked = Walked.Of([.. Frozen[..ProgramSize], .. new byte[3 << 20], .. Frozen], Way.Forward);

        Assert.That(walked.Files["main.pyc"], Is.EqualTo(Pack.A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_program_that_outgrows_the_buffer_leaves_it_to_a_later_find()
    {
        byte[] program = [.. Frozen[..ProgramSize], .. new byte[3 << 20], .. Pack.Gzip(Pack.A)];

        Walked walked = Walked.Of(program, Way.Forward, new() { MaxBuffer = 1 << 20 });

        Assert.That(walked.Entries[^1].Content, Is.EqualTo(Pack.A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void An_archive_needs_no_program() =>
        Assert.That(Walked.Of([0, .. Frozen[ProgramSize..]]).Files["main.pyc"], Is.EqualTo(Pack.A));

    [Test]
    public void A_cookie_that_belongs_to_no_archive_leaves_no_trace([Values(10, 10_000)] int offset) =>
        Assert.That(
            Walked.Of([.. Data.Noise(offset), .. Frozen[^OldCookieSize..]]).Transcript.Count('\n'),
            Is.EqualTo(1));

    [Test]
    public void Damage_in_a_file_costs_that_file()
    {
        Walked walked = Walked.Of(Pack.Flip(Frozen, ProgramSize + 10));

        Assert.That(walked.Problems.Select(problem => problem.Path.Name), Is.EqualTo(["main.pyc"]));
        Assert.That(walked.Files["PYZ.pyz!app/settings.pyc"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void Damage_in_the_table_is_reported_and_the_search_finds_the_modules()
    {
        Walked walked = Walked.Of(Pack.Flip(Frozen, Frozen.AsSpan().IndexOf("dir\\"u8) - 18));

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Corrupt]));
        Assert.That(walked.Files["main.pyc"], Is.EqualTo(Pack.A));
        Assert.That(walked.Entries[^1].Content, Is.EqualTo(Pack.B));
    }

    [Test]
    public void Encrypted_modules_are_reported() =>
        Assert.That(Walked.Of(Corpus.Read("pyinstaller/encrypted.pyz")).Codes, Is.EqualTo([ProblemCode.Encrypted]));

    [Test]
    public void Modules_arrive_when_the_index_is_cut_off()
    {
        Walked walked = Walked.Of(Pyz[..Index]);

        Assert.That(walked.Entries[^1].Content, Is.EqualTo((byte[])[.. Pack.A, .. Pack.B]));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Truncated]));
    }

    [Test]
    public void The_index_of_Python_2_on_Windows_is_read_and_what_it_omits_arrives()
    {
        byte[] index = [.. "{t\u0001\0\0\0a(\u0003\0\0\0Tl\u0001\0\0\0\u0011\0i\u001b\0\0\00"u8];

        Walked walked = Walked.Of([.. Pyz[..Index], .. index]);

        Assert.That(walked.Files.Keys.First(), Is.EqualTo("a/__init__.pyc"));
        Assert.That(walked.Files.Values, Is.EqualTo([Pack.A, Pack.B]));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void An_index_of_endless_nesting_ends()
    {
        byte[] nested = [.. Enumerable.Repeat<byte[]>([(byte)')', 1], 200_000).SelectMany(bytes => bytes)];

        Assert.That(Walked.Of([.. Pyz[..Index], .. nested]).Codes, Does.Contain(ProblemCode.Truncated));
    }

    [Test]
    public void Every_module_has_a_handle() => Assert.That(
        Handles.Check(new PyzFormat(), Pyz, new()),
        Is.EqualTo([("app/__init__.pyc", true), ("app/settings.pyc", true)]));
}
