using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Scanning;

public sealed class PrintedPathTests
{
    private static readonly ArchiveEngine Engine = Recorder.Engine();

    [Test]
    public void An_entry_with_the_sources_name_comes_first()
    {
        byte[] archive = Pack.Tar(("a", A), ("b", A), ("input", Pack.Zip(("a", B))));
        using ArchiveView view = Engine.OpenView(archive.Source());

        Assert.That(new[] { Engine.ReadAllBytes(archive.Source(), "input!a", 99), view.OpenEntry("input!a").ReadAll() }, Is.All.EqualTo(B));
        Assert.That(new[] { Engine.ReadAllBytes(archive.Source(), "input!b", 99), view.OpenEntry("input!b").ReadAll() }, Is.All.EqualTo(A));
    }

    [Test]
    public void The_name_alone_is_a_plain_input_or_what_it_decodes_to([Values(Way.Seekable, Way.Forward)] Way way)
    {
        Assert.That(Engine.ReadAllBytes(A.Source(way), "input", 99), Is.EqualTo(A));
        Assert.That(Engine.ReadAllBytes(Pack.Gzip(A).Source(way), "input", 99), Is.EqualTo(A));
        Assert.That(Engine.ListFolder(Release.Source(way), "input!lib/app.zip!dir").Single().Name, Is.EqualTo("dir/b.txt"));
    }

    [Test]
    public void A_folder_gives_what_its_walk_printed_and_nothing_outside()
    {
        using var scratch = new Scratch();
        scratch.Write("in/odd!\\.tgz", Release);
        string outside = scratch.Write("inside-not/a", A);
        Directory.CreateSymbolicLink(scratch["in/link"], scratch["inside-not"]);

        string printed = Engine.EnumerateFiles(scratch["in"]).Last().Path.ToString();

        Assert.That(Engine.ReadAllBytes(scratch["in"], printed, 99), Is.EqualTo(B));
        foreach (string path in new[] { outside, $"{scratch["in"]}/../inside-not/a", scratch["in/link/a"] })
            Assert.That(() => Engine.OpenEntry(scratch["in"], path), Throws.InstanceOf<UnauthorizedAccessException>(), path);
    }
}
