using System.Diagnostics;
using System.Text.Json;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Tool;

/// <summary>The tool and the sample, run as processes.</summary>
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class CommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public CommandTests() => _scratch.Write("r.tgz", Release);

    public void Dispose() => _scratch.Dispose();

    [Test]
    public void A_folder_gives_a_split_set_once([Values("zip", "pieces")] string kind, [Values("1", "2")] string threads)
    {
        Array.ForEach(Split.Volumes.Of(kind), volume => _scratch.Write($"in/{volume.Name}", volume.Content));

        (int code, string output, _) = Run("grep", "--threads", threads, "bravo", "in");

        Assert.That(code, Is.Zero);
        Assert.That(output, Does.Match(@"\Ain.set\.(zip|tar\.gz\.aa)!dir/b\.txt:1:token = bravo-0002\n\z"));
    }

    [Test]
    public void A_scan_can_be_limited_in_time_and_to_what_is_included()
    {
        (int code, string output, _) = Run("scan", "--json", "--max-time", "0", "r.tgz");

        Assert.That((code, output.Contains("limit-exceeded") && output.Contains("\"complete\":false")), Is.EqualTo((1, true)));
        Assert.That(Run("grep", "-l", "token", "--include", "*.txt", "--include", "readme", "--enter-only-included", "r.tgz").Output, Is.EqualTo("r.tgz!readme\n"));
        Assert.That(Run("cat", "r.tgz", "r.tgz!lib/app.zip!dir/b.txt").Output, Is.EqualTo("token = bravo-0002\n"));
    }

    [Test]
    public void The_sample_searches_a_repeated_archive_once_and_prints_in_archive_order()
    {
        byte[] key = "AKIA0123456789ABCDEF\n"u8.ToArray();
        byte[] jar = Pack.Zip(("key", key));
        _scratch.Write("image.tar", Pack.Tar(("long", [.. Data.Prose(4 << 20), .. key]), ("a.jar", jar), ("b.jar", jar), ("last", key)));

        (int code, string output, _) = Finish(Start("SecretScanner", "image.tar"));

        Assert.That(output.TrimEnd().Split('\n').Select(line => line.Split(':')[0]), Is.EqualTo(["image.tar!long", "image.tar!a.jar!key", "image.tar!b.jar", "image.tar!last"]));
        Assert.That((code, output.Contains("image.tar!b.jar: the same as image.tar!a.jar")), Is.EqualTo((1, true)));
    }

    [Test]
    public void Scan_writes_the_documented_records()
    {
        _scratch.Write("odd\"\n.gz", [.. Pack.Gzip(A), .. B]);
        (int code, string output, _) = Run("scan", "--json", "odd\"\n.gz");
        JsonElement[] records = [.. output.TrimEnd().Split('\n').Select(line => JsonDocument.Parse(line).RootElement)];

        Assert.That(code, Is.Zero);
        Assert.That(records.Select(record => record.GetProperty("type").GetString()), Is.EqualTo(new[] { "format", "entry", "entry", "problem", "summary" }));
        Assert.That(records[1].GetProperty("path")[1].GetString(), Is.EqualTo("odd\"\n"));
        Assert.That(records[4].ToString(), Is.EqualTo("""{"type":"summary","entries":2,"bytes":38,"problems":1,"complete":true}"""));
    }

    [Test]
    public void An_entry_record_has_the_facts_that_are_present()
    {
        _scratch.Write("a.rar", Corpus.Read("owners/owner-record.rar"));
        _scratch.Write("a.cab", Corpus.Read("cab/lzx-21.cab"));

        Assert.That(Run("list", "--json", "a.rar").Output, Does.Contain("""
            "owner":"ann","group":"staff","uid":70001,"gid":70002,"storedSize":19,"method":"stored",
            "checksum":"crc32:8916a69e","offset":16}
            """.ReplaceLineEndings("")));
        Assert.That(Run("list", "--json", "a.cab").Output, Does.Contain("""Z","method":"lzx"}"""));
    }

    [Test]
    public void Several_inputs_give_the_same_output_on_any_number_of_threads()
    {
        string[] inputs = [.. Directory.GetDirectories(Corpus.Folder), "absent", "r.tgz"];
        var one = Run(["scan", "--hash", "--json", "--threads", "1", .. inputs]);

        Assert.That(one.Code, Is.EqualTo(2));
        Assert.That(Run(["scan", "--hash", "--json", "--threads", "4", .. inputs]), Is.EqualTo(one));
    }

    [TestCase("identify r.tgz", 0, "r.tgz: gzip+tar\n")]
    [TestCase("list --exclude *.zip r.tgz", 0, "19\tr.tgz!readme\n")]
    [TestCase("scan --tree r.tgz", 0, "r.tgz  gzip+tar\n├─ readme  19 B\n├─ lib/app.zip  zip\n│  ├─ a.txt  19 B\n│  ├─ dir/b.txt  19 B\n")]
    [TestCase("scan --quiet --max-entries 1 r.tgz", 1, "1 entry, 19 B, 1 problem: not everything was read\n")]
    [TestCase("cat r.tgz lib/app.zip!dir/b.txt", 0, "token = bravo-0002\n")]
    [TestCase("cat r.tgz nothing", 1, "")]
    [TestCase("cat absent absent", 2, "")]
    [TestCase("grep -i BRAVO r.tgz", 0, "r.tgz!lib/app.zip!dir/b.txt:1:token = bravo-0002\n")]
    [TestCase("grep -c -F -e alpha -e . --include *.txt r.tgz", 0, "r.tgz!lib/app.zip!a.txt:1\nr.tgz!lib/app.zip!dir/b.txt:0\n")]
    [TestCase("grep -l alpha --max-depth 1 r.tgz", 2, "r.tgz!readme\n")]
    [TestCase("grep ( r.tgz", 2, "")]
    [TestCase("scan --max-bytes lots r.tgz", 2, "")]
    [TestCase("scan", 0, "0\t-\n")]
    [TestCase("scan --quiet --max-bytes unlimited --max-time unlimited --max-window unlimited r.tgz", 0, "4 entries, 57 B: everything was read\n")]
    [TestCase("scan r.tgz!lib/app.zip", 0, "19\tr.tgz!lib/app.zip!a.txt\n19\tr.tgz!lib/app.zip!dir/b.txt\n")]
    [TestCase("identify r.tgz!lib/app.zip", 0, "r.tgz!lib/app.zip: zip\n")]
    [TestCase("list -l --include readme r.tgz", 0, "-rw-r--r--\t0/0\t2023-11-14 22:13\t19\tr.tgz!readme\n")]
    [TestCase("cat r.tgz!lib/app.zip!dir/b.txt", 0, "token = bravo-0002\n")]
    [TestCase("cat r.tgz!nothing", 1, "")]
    [TestCase("cat r.tgz", 2, "")]
    [TestCase("grep -rnwo --color alpha r.tgz!readme", 0, "r.tgz!readme:1:alpha\n")]
    [TestCase("grep --color=always alpha r.tgz!readme", 0, "\e[35mr.tgz!readme\e[0m:\e[32m1\e[0m:token = \e[1;31malpha\e[0m-0001\n")]
    [TestCase("grep -v -l alpha r.tgz", 0, "r.tgz!lib/app.zip!dir/b.txt\n")]
    [TestCase("grep -C1 alpha r.tgz", 0, "r.tgz!readme:1:token = alpha-0001\n--\nr.tgz!lib/app.zip!a.txt:1:token = alpha-0001\n")]
    [TestCase("grep -l -- -0002 r.tgz", 0, "r.tgz!lib/app.zip!dir/b.txt\n")]
    [TestCase("grep -l -e -0002 r.tgz", 0, "r.tgz!lib/app.zip!dir/b.txt\n")]
    [TestCase("grep -P alpha r.tgz", 2, "")]
    [TestCase("grep -rP alpha r.tgz", 2, "")]
    [TestCase("grep -f absent r.tgz", 2, "")]
    [TestCase("extract r.tgz!absent", 1, "")]
    public void A_call_gives_its_output_and_exit_code(string call, int code, string output)
    {
        var result = Run(call.Split(' '));

        Assert.That((result.Code, result.Output), Is.EqualTo((code, output)));
        Assert.That(result.Error, code == 0 ? Is.Empty : Is.Not.Empty.And.Not.Contains("   at "));
    }

    [TestCase("scan http://ann:hu/sh@[bad?hush")]
    [TestCase("scan ftp://ann:hush@localhost/a?hush")]
    [TestCase("cat a b http://ann:hush@localhost/a?hush")]
    [TestCase("grep http://localhost/a?(hush r.tgz")]
    public void A_url_that_is_not_fetched_keeps_its_secrets_too(string call)
    {
        (int code, string output, string error) = Run(call.Split(' '));

        Assert.That(code, Is.EqualTo(2));
        Assert.That(output + error, Does.Contain("://").And.Not.Contain("hush").And.Not.Contain("ann:"));
    }

    [TestCase("r.tar", "r/top/a r/top/app.zip r/top/docs/b r/top/docs/link r/top/docsy")]
    [TestCase("r.tar!top/docs -C out", "out/top/docs/b out/top/docs/link")]
    [TestCase("--strip-components 2 r.tar -o out", "out/b out/link")]
    [TestCase("--strip-components=1 -r r.tar!top/app.zip -o out", "out/app.zip/dir/b out/app.zip/other")]
    [TestCase("r.tar!top/app.zip!dir", "app/dir/b")]
    public void Extract_writes_what_is_named_where_tar_would(string call, string expected)
    {
        _scratch.Write("r.tar", TarOf(
            TarFile("top/a", A),
            TarFile("top/app.zip", Pack.Zip(("dir/b", B), ("other", A))),
            TarFile("top/docs/b", B),
            TarLink(System.Formats.Tar.TarEntryType.HardLink, "top/docs/link", "top/docs/b"),
            TarFile("top/docsy", A)));

        Assert.That(Run(["extract", .. call.Split(' ')]), Is.EqualTo((0, "", "")));
        Assert.That(_scratch.Tree("").Keys.Except(["r.tar", "r.tgz"]), Is.EquivalentTo(expected.Split(' ')));
    }

    [Test]
    public void Cat_unpacks_a_compressed_file_and_prefers_a_file_with_the_very_name()
    {
        _scratch.Write("a.gz", Pack.Gzip(A));
        _scratch.Write("r.tgz!readme", B);
        _scratch.Write("cut.gz", Pack.Gzip(A)[..^2]);

        Assert.That(Run("cat", "a.gz"), Is.EqualTo((0, "token = alpha-0001\n", "")));
        Assert.That(Run("cat", "r.tgz!readme").Output, Is.EqualTo("token = bravo-0002\n"));
        Assert.That(Run("cat", "cut.gz") is (1, "token = alpha-0001\n", { Length: > 0 }));
    }

    [Test]
    public void A_locked_entry_names_the_flag_for_passwords() =>
        Assert.That(Run("scan", Corpus.Folder + "/pdf", Corpus.Folder + "/zip").Error, Does.Contain("no password was offered. Give one with --password."));

    [Test]
    [Platform("Linux")]
    public void The_script_for_bash_completes_commands_and_flags()
    {
        string script = Run("completion", "bash").Output
            + "try() { COMP_WORDS=(archives $@); COMP_CWORD=$#; _archives; echo ${COMPREPLY[@]}; }; try ex; try extract --str";

        Assert.That(Finish(Launch("bash", ["-c", script])).Output, Is.EqualTo("extract\n--strip-components\n"));
    }

    [Test]
    public void Help_has_examples_and_verbose_shows_the_log()
    {
        Assert.That(Run("-V").Output, Does.Match(@"^\d+\.\d+"));
        Assert.That(Run("help", "extract").Output, Does.Contain("archives extract release.tar.gz -o out"));
        Assert.That(Run("scan", "--verbose", "r.tgz").Error, Does.Contain("r.tgz!lib/app.zip is zip"));
    }

    [Test]
    [Platform("Linux")]
    public void A_closed_pipe_ends_the_tool_quietly_while_its_input_is_still_open()
    {
        using Process tool = Start("archives", "cat", "-", "long");
        tool.StandardOutput.Close();
        try
        {
            tool.StandardInput.BaseStream.Write(Pack.Tar(("long", Data.Noise(8 << 20))).AsSpan(0, 4 << 20));
        }
        catch (IOException)
        {
            // It has ended already.
        }

        Assert.That(tool.WaitForExit(30_000));
        Assert.That((tool.ExitCode, tool.StandardError.ReadToEnd()), Is.EqualTo((0, "")));
    }

    [Test]
    [Platform("Linux")]
    public void A_signal_stops_an_extraction_that_waits_on_a_pipe_and_leaves_no_file([Values("TERM", "HUP")] string signal)
    {
        // Under nohup, the tool would inherit an ignored HUP.
        using Process tool = Launch("env", ["--default-signal=HUP", "dotnet", Built("archives"), "extract", "-", "-o", "out"]);
        tool.StandardInput.BaseStream.Write(Pack.Tar(("long", Data.Noise(8 << 20))).AsSpan(0, 4 << 20));
        Process.Start("sh", ["-c", $"kill -{signal} {tool.Id}"]).WaitForExit();

        Assert.That(tool.WaitForExit(30_000));
        Assert.That(tool.ExitCode, Is.EqualTo(130));
        Assert.That(_scratch.Tree("out"), Is.Empty);
    }

    [Test]
    public void The_sample_scanner_names_path_and_line_and_fails_when_something_went_unread()
    {
        byte[] leak = Pack.Gzip(Pack.Tar(("app.zip", Pack.Zip(("conf/.env", [.. A, .. "key = AKIA"u8, .. "0123456789ABCDEF\n"u8])))));
        _scratch.Write("leak.tgz", leak);
        _scratch.Write("cut.tgz", Release[..^20]);

        Assert.That(Finish(Start("SecretScanner", "leak.tgz")), Is.EqualTo((1, "leak.tgz!app.zip!conf/.env:2: AWS access key\n", "")));
        Assert.That(Finish(Start("SecretScanner", "r.tgz")).Code, Is.Zero);
        Assert.That(Finish(Start("SecretScanner", "cut.tgz")).Code, Is.EqualTo(2));
    }

    private static (int Code, string Output, string Error) Finish(Process process)
    {
        using (process)
        {
            process.StandardInput.Close();
            Task<string> error = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return (process.ExitCode, output.ReplaceLineEndings("\n"), error.Result);
        }
    }

    private (int Code, string Output, string Error) Run(params string[] arguments) => Finish(Start("archives", arguments));

    /// <summary>A program in its own output folder, where it has all its dependencies.</summary>
    private static string Built(string program) => Path.Join(
        Corpus.Repository,
        program == "archives" ? "src/Archives.Cli" : "samples/" + program,
        Path.GetRelativePath(Path.Join(Corpus.Repository, "tests/Archives.Tests"), AppContext.BaseDirectory),
        program + ".dll");

    private Process Start(string program, params string[] arguments) => Launch("dotnet", [Built(program), .. arguments]);

    private Process Launch(string command, string[] arguments) => Process.Start(new ProcessStartInfo(command, arguments)
    {
        WorkingDirectory = _scratch.Root,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        StandardOutputEncoding = System.Text.Encoding.UTF8,
    });
}
