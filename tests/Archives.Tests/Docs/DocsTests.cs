using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Docs;

/// <summary>It changes the current folder and the console, so it runs alone.</summary>
[NonParallelizable]
public sealed partial class DocsTests
{
    private static readonly string[] Pages =
        [.. Directory.GetFiles(Corpus.Repository, "*.md"), .. Directory.GetFiles(Path.Join(Corpus.Repository, "docs"), "*.md", SearchOption.AllDirectories)];

    [Test]
    public void Every_piece_of_code_in_the_docs_is_compiled_here()
    {
        string compiled = Squeeze(string.Concat(Directory.GetFiles(Path.Join(Corpus.Repository, "tests/Archives.Tests/Docs")).Select(File.ReadAllText)));
        string[] pieces = [.. Pages.SelectMany(page => Code().Matches(File.ReadAllText(page))).Select(match => match.Groups[1].Value)];

        Assert.That(pieces, Has.Length.GreaterThan(5));
        Assert.That(pieces.Where(piece => !compiled.Contains(Squeeze(piece))), Is.Empty);
    }

    [Test]
    public void Every_link_in_the_docs_leads_to_a_file() => Assert.That(
        Pages.SelectMany(page => Link().Matches(File.ReadAllText(page)).Select(link => Path.Join(Path.GetDirectoryName(page), link.Groups[1].Value))).Where(path => !File.Exists(path)),
        Is.Empty);

    [Test]
    public void The_examples_do_what_they_say()
    {
        using var scratch = new Scratch();
        scratch.Write("release.tar.gz", Release);
        (string folder, TextWriter console) = (Environment.CurrentDirectory, Console.Out);
        var output = new StringWriter { NewLine = "\n" };
        var copied = new MemoryStream();
        try
        {
            Environment.CurrentDirectory = scratch.Root;
            Console.SetOut(output);
            ArchiveEngine engine = Examples.Options();
            Assert.That(Examples.Scanner(), Is.Zero);
            Assert.That(Examples.Gzip(Sources.Forward([.. Pack.Gzip(A), .. B])), Is.EqualTo("token = alpha-0001\n"));
            Examples.Loop(engine);
            Examples.IdentifyThenOpen(engine, Sources.Forward(Pack.Gzip(Pack.Tar(("a", A)))), copied);
            Examples.IdentifyThenOpen(engine, Sources.Forward(B), copied);
            Assert.That(Examples.Lookup(engine), Is.EqualTo((B, "token = alpha-0001\n", "dir/b.txt")));
            Assert.That(Examples.Extract(engine).IsComplete);
        }
        finally
        {
            Environment.CurrentDirectory = folder;
            Console.SetOut(console);
        }

        Assert.That(output.ToString(), Does.Contain("release.tar.gz!lib/app.zip!dir/b.txt:1\n\nTrailingData\nrelease.tar.gz!readme starts with 116\n").And.EndWith("gzip+tar\n\n"));
        Assert.That(copied.ToArray(), Is.EqualTo((byte[])[.. A, .. B]));
        Assert.That(scratch.Tree("out")["lib/app.zip/dir/b.txt"], Is.EqualTo(B));
    }

    [Test]
    public async Task The_endpoint_accepts_a_whole_upload_and_refuses_a_cut_one()
    {
        await using WebApplication app = Loopback.Server();
        Examples.Endpoint(Examples.Options(), app);
        await app.StartAsync();

        Assert.That(await Loopback.Post(app, "/check", Release), Is.EqualTo("200 57"));
        Assert.That(await Loopback.Post(app, "/check", Release[..^20]), Does.StartWith("422").And.Contain("truncated"));
    }

    [Test]
    public void A_format_from_outside_nests_with_the_built_in_ones()
    {
        byte[] inner = Pack.Gzip(B);
        byte[] bag = [.. "BAG\0"u8, 1, (byte)A.Length, (byte)'a', .. A, 4, (byte)inner.Length, .. "b.gz"u8, .. inner];
        Walked walked = Walked.Of(Pack.Gzip(bag).Source(Way.OneByte), Examples.WithBags());

        Assert.That((walked.Format, walked.Summary.IsComplete), Is.EqualTo(("gzip+bag", true)));
        Assert.That(walked.Files, Is.EqualTo(new Dictionary<string, byte[]> { ["a"] = A, ["b.gz!b"] = B }));
        Assert.That(Walked.Of(bag[..12].Source(), Examples.WithBags()).Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void The_engine_with_documents_reads_mail() => Assert.That(
        Walked.Of(Corpus.Read("mail/three.mbox").Source(), Examples.WithDocuments()).Entries.Select(entry => entry.Content), Has.Some.EqualTo(B));

    private static string Squeeze(string code) => string.Concat(code.Where(letter => !char.IsWhiteSpace(letter)));

    [GeneratedRegex("```csharp\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Code();

    [GeneratedRegex(@"\]\(([^)#:]+)[)#]")]
    private static partial Regex Link();
}
