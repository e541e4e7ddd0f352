using System.Formats.Tar;
using System.IO.Compression;
using Microsoft.AspNetCore.Builder;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Scanning;

public sealed class ViewTests
{
    private static readonly ArchiveEngine Engine = Recorder.Engine();

    private static readonly (string Name, byte[] Content)[] Many =
        [.. Enumerable.Range(0, 10_000).Select(number => ($"dir{number % 50}/file{number}.txt", Data.Prose(2000, number)))];

    private static IEnumerable<(string Name, byte[] Content)> Picks => Enumerable.Range(0, 100).Select(step => Many[step * 7919 % Many.Length]);

    [Test]
    public void Lookups_in_a_zip_read_about_what_the_runtimes_reader_does()
    {
        byte[] zip = Pack.Zip(Many);
        WatchedStream ours = new(zip), theirs = new(zip);
        using ArchiveView view = Engine.OpenView(ours);
        using var peer = new ZipArchive(theirs);

        foreach ((string name, byte[] content) in Picks)
        {
            Assert.That(Read(view.OpenEntry(name)), Is.EqualTo(content));
            Read(peer.GetEntry(name).Open());
        }

        TestContext.Out.WriteLine($"{ours.BytesRead} against {theirs.BytesRead} of {zip.Length} bytes");
        Assert.That(ours.BytesRead, Is.LessThanOrEqualTo(2 * theirs.BytesRead));
    }

    [Test]
    public void Lookups_in_a_compressed_tar_start_from_checkpoints()
    {
        byte[] archive = Pack.Gzip(Pack.Tar(Many));
        var source = new WatchedStream(archive);
        using ArchiveView view = Engine.OpenView(source);

        Assert.That(view.List().Count(), Is.EqualTo(Many.Length));
        long firstPass = source.BytesRead;
        foreach ((string name, byte[] content) in Picks)
            Assert.That(Read(view.OpenEntry(name)), Is.EqualTo(content));

        TestContext.Out.WriteLine($"{firstPass} and {source.BytesRead - firstPass} of {archive.Length} bytes");
        Assert.That(firstPass, Is.LessThan(archive.Length * 1.1));
        Assert.That(source.BytesRead - firstPass, Is.LessThan(100 * (256 << 10)));
    }

    [Test]
    public void Threads_read_more_nested_archives_than_stay_open([Values(0, 256 << 20)] int buffer)
    {
        (string, byte[])[] jars = [.. Enumerable.Range(0, 80).Select(number => ($"{number}.jar", Pack.Zip(Many[number], ("x.gz", Pack.Gzip(A)))))];
        using ArchiveView view = Recorder.Engine(new() { MaxBuffer = buffer }).OpenView(Pack.Gzip(Pack.Tar(jars)).Source());
        ArchiveEntry early = view.Find($"0.jar!{Many[0].Name}");
        using Stream open = early.Open();

        Parallel.For(0, 400, new() { MaxDegreeOfParallelism = 4 }, step =>
        {
            int number = 1 + (step * 31 % 79);
            Assert.That(Read(view.OpenEntry($"{number}.jar!{Many[number].Name}")), Is.EqualTo(Many[number].Content));
            Assert.That(Read(view.OpenEntry($"input!{number}.jar!x.gz!x")), Is.EqualTo(A));
        });

        Assert.That(new[] { Read(open), Read(early.Open()) }, Is.All.EqualTo(Many[0].Content));
    }

    [Test]
    public void Limits_hold_for_each_call_and_never_wear_out()
    {
        byte[] stored = Pack.Zip(CompressionLevel.NoCompression, ("a", Data.Noise(300_000)), ("bomb.gz", Pack.Gzip(new byte[2 << 20])));
        using ArchiveView view = Recorder.Engine(new() { MaxBytes = 1 << 20 }).OpenView(Pack.Tar(("in.zip", stored)).Source());

        for (int round = 0; round < 100; round++)
            Assert.That(Read(view.OpenEntry("in.zip!a")), Has.Length.EqualTo(300_000));

        var limit = Assert.Throws<ArchiveException>(() => Read(view.OpenEntry("in.zip!bomb.gz!bomb")));
        Assert.That(limit.Problem.Code, Is.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void Namesakes_and_hard_links_each_have_their_content()
    {
        byte[] tar = TarOf(TarFile("./a", A), TarFile("a", B), TarLink(TarEntryType.HardLink, "link", "a"));
        using ArchiveView view = Engine.OpenView(tar.Source(Way.Forward));

        Assert.That(view.List().Select(entry => Read(entry.Open())), Is.EqualTo(new[] { A, B, [] }));
        Assert.That(new[] { Read(view.OpenEntry("link")), Read(view.GetFileInfo("link").CreateReadStream()) }, Is.All.EqualTo(A));
        Assert.That(view.Find("b"), Is.Null);
        Assert.That(() => view.OpenEntry("a!b"), Throws.InstanceOf<FileNotFoundException>());
    }

    [Test]
    public void A_miss_in_a_damaged_archive_is_its_error()
    {
        using ArchiveView view = Engine.OpenView(Pack.Tar(("a", A), ("noise", Data.Noise(5000)), ("b", B))[..3000].Source());
        List<string> listed = [];

        Assert.That(Read(view.OpenEntry("a")), Is.EqualTo(A));
        Assert.Throws<ArchiveException>(() => view.Find("b"));
        Assert.Throws<ArchiveException>(() => view.GetFileInfo("b"));
        Assert.Throws<ArchiveException>(() => listed.AddRange(view.List().Select(entry => entry.Name)));
        Assert.That(listed, Is.EqualTo(["a", "noise"]));
    }

    [Test]
    public void A_view_refuses_what_it_cannot_serve()
    {
        ArchiveView view = Engine.OpenView(Release.Source());
        using ArchiveView other = Engine.OpenView(Release.Source());
        ArchiveEntry entry = view.Find("readme");
        view.Dispose();

        Assert.That(entry.Open, Throws.InstanceOf<ObjectDisposedException>());
        Assert.That(() => other.List(entry), Throws.ArgumentException);
        var tooLong = Assert.Throws<ArchiveException>(() => Recorder.Engine(new() { MaxBuffer = 10 }).OpenView(Release.Source(Way.Forward)));
        Assert.That(tooLong.Problem.Code, Is.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void A_provider_shows_archives_as_folders()
    {
        using ArchiveView view = Engine.OpenView(Pack.Tar(("r!.tgz", Release), ("c.gz", Pack.Gzip(B))).Source());

        Assert.That(Names("/"), Is.EqualTo(["r!.tgz", "c.gz"]));
        Assert.That(Names("r!.tgz"), Is.EqualTo(["readme", "lib/"]));
        Assert.That(Names("r!.tgz/lib/app.zip/dir/"), Is.EqualTo(["b.txt"]));
        Assert.That(view.GetFileInfo("/c.gz/c").Length, Is.EqualTo(B.Length));
        Assert.That(view.GetDirectoryContents("r!.tgz/readme").Exists || view.GetFileInfo("r!.tgz/lib").Exists, Is.False);

        IEnumerable<string> Names(string folder) => view.GetDirectoryContents(folder).Select(file => file.Name + (file.IsDirectory ? "/" : ""));
    }

    [Test]
    public async Task A_web_server_serves_a_range_of_a_nested_file()
    {
        using ArchiveView view = Engine.OpenView(Release.Source());
        await using WebApplication app = Loopback.Server();
        app.UseStaticFiles(new StaticFileOptions { FileProvider = view });
        await app.StartAsync();
        using var client = new HttpClient(new HttpClientHandler { UseProxy = false }) { DefaultRequestHeaders = { Range = new(8, 12) } };

        Assert.That(await client.GetStringAsync($"{app.Urls.Single()}/lib/app.zip/dir/b.txt"), Is.EqualTo("bravo"));
    }

    private static byte[] Read(Stream content)
    {
        using (content)
            return content.ReadAll();
    }
}
