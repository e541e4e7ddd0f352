using System.Text;
using Archives.Formats.Containers.Nsis;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Nsis;

public class NsisTests
{
    private static readonly byte[] Words = Walked.Of(Corpus.Read("zip/infozip.zip")).Files["dir/words.txt"];

    private static IEnumerable<string> Installers =>
        Corpus.Names.Where(name => name.StartsWith("nsis/", StringComparison.Ordinal));

    [TestCaseSource(nameof(Installers))]
    public void Files_have_their_real_names_and_the_script_its_strings(string name)
    {
        Walked walked = Walked.Of(Corpus.Read(name));

        Assert.That(walked.Format, Is.EqualTo("nsis"));
        Assert.That((walked.Files["a.txt"], walked.Files["$APPDATA/Sample/größe.txt"]), Is.EqualTo((A, A)));
        Assert.That((walked.Files["dir/b.txt"], walked.Files["dir/words.txt"]), Is.EqualTo((B, Words)));
        Assert.That(walked.Files["empty"], Is.Empty);
        Assert.That(Encoding.UTF8.GetString(walked.Extras["[strings]"]), Does.Contain("\nPassword\ncharlie-0003\n"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void The_x86_filter_is_undone() => Assert.That(
        Convert.ToHexString(Walked.Of(Corpus.Read("nsis/lzma-solid-x86-filter.exe")).Entries[^1].Content),
        Is.EqualTo(string.Concat(Enumerable.Repeat("E810000000", 8))));

    [TestCase(false, "\u00FD\u0095\u0080", "\u00FD\u0096\u0080", "\u00FD\u009D\u0080", "\u00FC\u00FC")]
    [TestCase(true, "\uE001\u8015", "\uE001\u8016", "\uE001\u801D", "\u00FC")]
    public void The_codes_of_version_2_are_read(
        bool isWide, string installed, string current, string saved, string letter)
    {
        var setup = new Setup(isWide);
        setup.SetOutPath($@"{installed}\app");
        setup.Instruction(25, 29, setup.Text(current));
        setup.SetOutPath($@"{saved}\sub");
        setup.File($"{letter}.txt", setup.Block(A));
        setup.SetOutPath(saved);
        setup.File("b.txt", setup.Block(B));

        Assert.That(Walked.Of(setup.Build()).Files.Keys, Is.EqualTo(new[] { "app/sub/ü.txt", "app/b.txt" }));
    }

    [Test]
    public void A_block_without_a_name_and_a_name_without_a_block_are_told([Values] bool isSolid)
    {
        var setup = new Setup();
        setup.Block(A);
        setup.File("b.txt", setup.Block(B));
        setup.File("lost", 1000);

        Walked walked = Walked.Of(setup.Build(isSolid));

        Assert.That((walked.Extras["[data] at 0"], walked.Files["b.txt"]), Is.EqualTo((A, B)));
        Assert.That(walked.Problems.Select(problem => problem.Path.Name), Is.EqualTo(new[] { "lost" }));
    }

    [Test]
    public void A_length_that_lies_costs_one_file()
    {
        var setup = new Setup();
        setup.File("a.txt", setup.Block(A, length: int.MaxValue));
        setup.File("b.txt", setup.Block(B));

        Walked walked = Walked.Of(setup.Build());

        Assert.That((walked.Entries[^2].Content[4..], walked.Files["b.txt"]), Is.EqualTo((A, B)));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_damaged_script_costs_only_the_names()
    {
        Walked walked = Walked.Of(Flip(Corpus.Read("nsis/lzma-no-crc.exe"), 1100));

        Assert.That(walked.Extras.Values.Count(content => content.SequenceEqual(Words)), Is.EqualTo(1));
        Assert.That(walked.Problems[0].Message, Does.Contain("may lack their names"));
    }

    [Test]
    public void A_script_over_the_limit_costs_only_the_names([Values("bzip2", "lzma-solid")] string name)
    {
        Walked walked = Walked.Of(Corpus.Read($"nsis/{name}.exe"), options: new() { MaxMetadata = 2000 });

        Assert.That(walked.Extras["[data] at 0"], Is.EqualTo(A));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    [Test]
    public void The_CRC_covers_the_program_but_for_its_start()
    {
        byte[] bytes = Corpus.Read("nsis/zlib-solid.exe");

        Assert.That(Walked.Of(Flip(bytes, 500)).Codes, Is.Empty);
        Assert.That(Walked.Of(Flip(bytes, 600)).Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
    }

    [Test]
    public void A_cut_installer_gives_its_first_files([Values("zlib-ansi", "zlib-solid", "lzma-solid")] string name)
    {
        Walked walked = Walked.Of(Corpus.Read($"nsis/{name}.exe")[..^500]);

        Assert.That(walked.Files["a.txt"], Is.EqualTo(A));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void A_large_solid_file_with_two_names_is_linked()
    {
        var setup = new Setup();
        int block = setup.Block(Words);
        setup.File("first", block);
        setup.File("second", block);

        Walked walked = Walked.Of(setup.Build(isSolid: true), options: new() { MaxMetadata = 2000 });

        Assert.That(walked.Files["first"], Is.EqualTo(Words));
        Assert.That(walked.Transcript, Does.Contain("hardlink input!second -> first"));
    }

    [Test]
    public void Many_names_for_a_block_that_decodes_to_nothing_are_charged()
    {
        var setup = new Setup();
        byte[] emptyBlock = [0, 0, 0, 0xFF, 0xFF];
        int block = setup.Block([.. Enumerable.Repeat(emptyBlock, 20_000).SelectMany(bytes => bytes), 3, 0], true);
        for (int number = 0; number < 200; number++)
            setup.File($"{number}", block);

        Walked walked = Walked.Of(setup.Build(), options: new() { MaxBytes = 1 << 20 }, read: false);

        Assert.That(walked.Codes, Does.Contain(ProblemCode.LimitExceeded));
    }

    [Test]
    public void It_wins_over_a_zip_that_it_stores(
        [Values(1024, 200 << 10, 1200 << 10)] int programSize, [Values(Way.Seekable, Way.Forward)] Way way)
    {
        var setup = new Setup();
        setup.File("app.zip", setup.Block(Pack.Zip(("noise", Data.Noise(100_000)), ("a.txt", A))));

        Walked walked = Walked.Of(setup.Build(program: Setup.Program(programSize, ".ndata")), way);

        Assert.That((walked.Format, walked.Files["app.zip!a.txt"]), Is.EqualTo(("nsis", A)));
        Assert.That(walked.Extras["[prefix]"], Has.Length.EqualTo(programSize));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void It_is_found_in_a_carrier([Values("bzip2", "zlib-solid", "lzma-solid")] string name)
    {
        Walked walked = Walked.Of([.. Data.Noise(1000), .. Corpus.Read($"nsis/{name}.exe")]);

        Assert.That(walked.Files["[embedded] at 2024!a.txt"], Is.EqualTo(A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void The_fork_for_large_installers_is_unsupported() =>
        Assert.That(Walked.Of(new Setup().Build(flags: 0x50)).Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));

    [Test]
    public void Files_have_handles_unless_they_are_solid([Values("bzip2", "lzma-solid")] string name)
    {
        var entries = Handles.Check(new NsisFormat(), Corpus.Read($"nsis/{name}.exe"), new ArchiveOptions());

        Assert.That(entries, Does.Contain(("dir/words.txt", name == "bzip2")));
    }
}
