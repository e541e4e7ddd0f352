using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Docs;

/// <summary>It changes the current folder and listens to every engine, so it runs alone.</summary>
[NonParallelizable]
public sealed class ScanningExampleTests : IDisposable
{
    private static readonly ArchiveEngine Engine = ArchiveEngine.Create();
    private readonly string _folder = Environment.CurrentDirectory;
    private readonly Scratch _scratch = new();

    [SetUp]
    public void Enter_a_folder_with_the_release()
    {
        _scratch.Write("release.tar.gz", Release);
        Environment.CurrentDirectory = _scratch.Root;
    }

    [TearDown]
    public void Leave_it() => Environment.CurrentDirectory = _folder;

    public void Dispose() => _scratch.Dispose();

    [Test]
    public void A_signed_url_is_walked_under_its_name()
    {
        using var client = new HttpClient(new Remote.Store(Release));
        List<string> paths = [];

        Assert.That(ScanningExamples.BehindUrl(Engine, Remote.Store.Name + "?signature=hush", client, paths).IsComplete);
        Assert.That(paths[0], Is.EqualTo(Remote.Store.Name + "!readme"));
    }

    [Test]
    public void Parallel_findings_are_sorted() => Assert.That(
        ScanningExamples.OnEveryCore().Select(entry => entry.Name), Is.EqualTo(new[] { "readme", "a.txt", "dir/b.txt" }));

    [Test]
    public void A_repeated_archive_is_searched_once()
    {
        byte[] jar = Pack.Zip(("a", A));
        List<byte[]> searched = [];

        WalkSummary summary = ArchiveEngine.Create(new() { HashArchives = true }).Walk(
            Pack.Tar(("1.jar", jar), ("2.jar", jar), ("b", B)).Source(),
            new ScanningExamples.EachArchiveOnce(content => searched.Add(content.ReadAll())));

        Assert.That(searched, Is.EqualTo(new[] { A, B }));
        Assert.That(summary.IsComplete);
    }

    [Test]
    public void The_facts_are_printed()
    {
        List<string> lines = [];
        ScanningExamples.Facts(Engine, lines);

        Assert.That(lines[0], Is.EqualTo("readme of 0: 19 bytes, stored, "));
        Assert.That(lines[1], Does.Match(@"^a.txt of : \d+ bytes, deflate, crc32:[0-9a-f]{8}$"));
    }

    [Test]
    public void An_assembly_in_a_piped_archive_is_read()
    {
        byte[] assembly = File.ReadAllBytes(typeof(ArchiveEngine).Assembly.Location);
        List<string> names = [];
        ScanningExamples.Assemblies(Engine, Sources.Forward(Pack.Gzip(Pack.Tar(("a", A), ("x.dll", assembly)))), names);

        Assert.That(names, Is.EqualTo(new[] { "Archives.Core" }));
    }

    [Test]
    public async Task A_printed_path_is_read_and_all_is_extracted()
    {
        Assert.That(await ScanningExamples.Asynchronous(Engine), Is.EqualTo(("token = alpha-0001\n", true)));
        Assert.That(_scratch.Tree("out")["readme"], Is.EqualTo(A));
    }

    [Test]
    public void The_view_reaches_into_the_zip() =>
        Assert.That(ScanningExamples.View(Engine), Is.EqualTo(("a.txt dir/b.txt", B, (long)B.Length)));

    [Test]
    public void The_host_has_a_configured_engine()
    {
        WebApplicationBuilder builder = WebApplication.CreateBuilder(["--Archives:MaxDepth=3"]);
        ScanningExamples.Host(builder);
        using WebApplication app = builder.Build();

        Assert.That(app.Services.GetRequiredService<ArchiveEngine>().Options is { MaxDepth: 3, MaxTime.TotalMinutes: 1 });
    }

    [Test]
    public void The_listener_counts_entries()
    {
        long entries = 0;
        using (ScanningExamples.Listen(more => entries += more))
            Walked.Of(Release);

        Assert.That(entries, Is.EqualTo(4));
    }
}
