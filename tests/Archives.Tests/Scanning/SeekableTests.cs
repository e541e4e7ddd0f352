using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Scanning;

public sealed class SeekableTests
{
    private static readonly byte[] Library = File.ReadAllBytes(typeof(BuiltInFormats).Assembly.Location);
    private static readonly byte[] Long = Data.Prose(3 << 20);

    [TestCase("tar", Way.Seekable, 0), TestCase("tgz", Way.Seekable, 0), TestCase("zip", Way.Seekable, 0)]
    [TestCase("tgz", Way.Forward, 16 << 20)]
    public void A_reader_of_programs_takes_the_stream(string kind, Way way, int buffer)
    {
        (string, byte[])[] files = [("a", A), ("lib.dll", [.. Library, .. new byte[2 << 20]]), ("b", B)];
        byte[] archive = kind switch { "tar" => Pack.Tar(files), "tgz" => Pack.Gzip(Pack.Tar(files)), _ => Pack.Zip(files) };
        List<string> names = [];

        WalkSummary summary = Recorder.Engine(new() { MaxBuffer = buffer, SearchCarriers = false }).Walk(archive.Source(way), (entry, content) =>
        {
            if (content.ReadByte() != 'M')
                return;
            using var program = new PEReader(entry.OpenSeekable());
            MetadataReader metadata = program.GetMetadataReader();
            names.Add(metadata.GetString(metadata.GetAssemblyDefinition().Name));
            names.Add($"{(char)content.ReadByte()}");
        });

        Assert.That(names, Is.EqualTo(["Archives.Formats", "Z"]));
        Assert.That((summary.IsComplete, summary.Entries), Is.EqualTo((true, 3)));
    }

    [Test]
    public void Content_that_a_pipe_cannot_hold_stays_readable([Values] bool isSized)
    {
        byte[] archive = isSized ? Pack.Tar(("long", Long)) : Pack.Gzip(Long);
        var recorder = new Recorder { Read = (entry, content) => entry.OpenSeekable() is null ? content.ReadAll() : [] };

        WalkSummary summary = Recorder.Engine(new() { MaxBuffer = 2 << 20 }).Walk(archive.Source(Way.Forward), recorder);

        Assert.That(recorder.Entries.Single(), Does.EndWith(Data.Digests(Long)[0]));
        Assert.That(summary.Problems, Is.Empty);
    }

    [Test]
    public void An_archive_that_only_its_end_reveals_is_still_entered([Values(Way.Seekable, Way.Forward)] Way way)
    {
        byte[] archive = Pack.Gzip(Pack.Tar(("file", [.. Long, .. Pack.Zip(("a", A))])));
        var recorder = new Recorder { Read = (entry, _) => entry.OpenSeekable().ReadAll() };

        Recorder.Engine(new() { SearchCarriers = false }).Walk(archive.Source(way), recorder);

        Assert.That(recorder.Entries, Has.Some.EndWith($"input!file!a {Data.Digests(A)[0]}"));
    }

    [Test]
    public void A_readers_stream_throws_damage_at_its_end_and_expires()
    {
        using ArchiveInput input = Recorder.Engine().Identify(Pack.Tar(("long", Long))[..2_000_000].Source(Way.Forward));
        using ArchiveReader reader = input.Open();
        Stream content = reader.Next().OpenSeekable();
        byte[] start = new byte[100];

        content.Seek(0, SeekOrigin.End);
        Assert.That(Assert.Throws<ArchiveException>(() => content.ReadByte()).Problem.Code, Is.EqualTo(ProblemCode.Truncated));
        content.Position = 0;
        content.ReadExactly(start);
        reader.Next();

        Assert.That(start, Is.EqualTo(Long[..100]));
        Assert.That(content.ReadByte, Throws.InstanceOf<ObjectDisposedException>());
    }
}
