using System.Text;
using Archives.Formats.Containers.Zip;
using CsCheck;
using static Archives.Tests.Zip.Zips;

namespace Archives.Tests.Zip;

public sealed class ZipReadingTests
{
    [Test]
    public void Every_writer_and_method_gives_the_same_files(
        [Values("infozip-stored.zip", "infozip-zip64.zip", "infozip-bzip2.zip", "infozip-piped.zip", "bsdtar.zip", "bsdtar-stored-zip64.zip", "7zip-deflate64.zip",
            "7zip-lzma.zip", "7zip-lzma-no-end-marker.zip", "7zip-xz.zip", "7zip-ppmd.zip")] string name,
        [Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Walked walked = Walk(name, way);

        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a.txt"] = A, ["dir/b.txt"] = B, ["dir/words.txt"] = Words(), ["empty"] = [] }));
        Assert.That(walked.Extras, Is.Empty);
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("shrink.zip", "runs.txt")]
    [TestCase("implode-two-trees.zip", "runs.txt")]
    [TestCase("implode-three-trees.zip", "runs.txt")]
    [TestCase("reduce.zip", "factor-1.txt")]
    [TestCase("reduce.zip", "factor-4.txt")]
    public void The_early_methods_decode(string name, string file)
    {
        byte[] expected = [.. Words()[..3000], .. Enumerable.Repeat((byte)0x90, 700), .. Words()[..500]];

        Assert.That(Walk(name).Files[file], Is.EqualTo(expected));
        Assert.That(Walk(name, Way.Streamed).Files[file], Is.EqualTo(expected));
    }

    [Test]
    public void Content_full_of_signatures_comes_back_whole()
    {
        byte[][] pieces = [[.. "PK\x03\x04"u8], [.. "PK\x07\x08"u8], [.. "PK\x01\x02"u8], [.. "PK"u8], A, Data.Noise(300), Write(Three, stored: true, descriptors: true)];
        Gen<byte[]> content = Gen.Int[0, pieces.Length - 1].Array[0, 30].Select(chosen => chosen.SelectMany(index => pieces[index]).ToArray());

        Gen.Select(content.Array[1, 4], Gen.Bool, Gen.Bool).Holds(
            100,
            sample =>
            {
                var (contents, stored, descriptors) = sample;
                Dictionary<string, byte[]> files = contents.Index().ToDictionary(file => $"file-{file.Index}", file => file.Item);
                Walked walked = Walked.Of(Write(files, stored, descriptors), Way.Streamed, new ArchiveOptions { MaxDepth = 1 });
                Assert.That(walked.Files, Is.EquivalentTo(files));
                Assert.That(walked.Codes, Is.All.EqualTo(ProblemCode.LimitExceeded));
            });
    }

    [Test]
    public void Names_are_decoded_as_their_writers_meant() =>
        Assert.That(Walk("names.zip").Files.Keys, Is.EqualTo(new[] { "résumé.txt", "名前.txt", "dir/c.txt", "отчёт.txt" }));

    [TestCase(932, "予定表", true, EntryKind.File)]
    [TestCase(932, "予定表", false, EntryKind.File)]
    [TestCase(950, "成功", true, EntryKind.File)]
    [TestCase(932, "予定表\\", false, EntryKind.Directory)]
    [TestCase(932, "予定\\", false, EntryKind.Directory)]
    [TestCase(866, "папка\\", false, EntryKind.Directory)]
    public void A_last_byte_5C_may_be_half_a_character(int codePage, string name, bool hasContent, EntryKind kind)
    {
        byte[] raw = CodePagesEncodingProvider.Instance.GetEncoding(codePage).GetBytes(name);
        byte[] content = hasContent ? A : [];
        string placeholder = new('n', raw.Length);
        byte[] zip = Write(new() { [placeholder] = content }, stored: true);
        zip = zip.With(LocalHeader(zip, placeholder) + 30, raw).With(Record(zip, placeholder) + 46, raw);

        foreach (Way way in new[] { Way.Seekable, Way.Streamed })
        {
            Visited only = Walked.Of(zip, way).Entries.Single();
            Assert.That((only.Entry.Kind, only.Content), Is.EqualTo((kind, content)));
        }
    }

    [Test]
    public void Modes_times_and_links_are_read()
    {
        ArchiveEntry[] entries = [.. Walk("infozip.zip").Entries.Select(visited => visited.Entry)];

        Assert.That(entries[0].Mode, Is.EqualTo((UnixFileMode)0b111_101_101));
        Assert.That(entries[0].Modified, Is.EqualTo(DateTimeOffset.FromUnixTimeSeconds(1_700_000_000)));
        Assert.That(entries[1].Kind, Is.EqualTo(EntryKind.Directory));
        Assert.That((entries[^1].Kind, entries[^1].LinkTarget), Is.EqualTo((EntryKind.Symlink, "dir/b.txt")));
    }

    [TestCase("infozip-comments.zip", "[comment]", "archive token = comment-0004")]
    [TestCase("infozip-comments.zip", "[comment] a.txt", "entry token = comment-0003")]
    [TestCase("launcher.zip", "[prefix]", "TOKEN=launcher-0005")]
    [TestCase("launcher-offsets-adjusted.zip", "[prefix]", "TOKEN=launcher-0005")]
    [TestCase("bytes-between-entries.zip", "[gap]", "token = gap-0007")]
    [TestCase("apk-signing-block.zip", "[gap]", "token = signature-0006")]
    [TestCase("folder-with-content.zip", "[content] dir/", "token = bravo-0002")]
    public void What_lies_around_the_files_is_delivered_without_a_problem(string name, string extra, string text)
    {
        foreach (Walked walked in new[] { Walk(name), Walk(name, extra == "[prefix]" ? Way.Forward : Way.Streamed) })
        {
            Assert.That(Encoding.Latin1.GetString(walked.Extras[extra]), Does.Contain(text));
            Assert.That(walked.Problems, Is.Empty);
        }
    }

    [Test]
    public void A_program_that_holds_a_zip_loses_none_of_its_bytes()
    {
        byte[] before = [.. "MZ\0\0"u8, .. Data.Noise(500)], after = Data.Noise(300, 1);

        Walked walked = Walked.Of([.. before, .. Write(Three), .. after]);

        Assert.That(walked.Files, Is.EquivalentTo(Three));
        Assert.That(walked.Extras, Is.EquivalentTo(new Dictionary<string, byte[]> { ["[prefix]"] = before, ["[suffix]"] = after }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void The_probe_needs_more_than_a_signature_behind_other_bytes()
    {
        var format = new ZipFormat();
        byte[] constants = [.. "MZ\0\0PK\x03\x04"u8, .. new byte[40], .. "PK\x01\x02"u8, .. new byte[60], .. "PK\x05\x06"u8, .. new byte[40], .. "PK\x05\x06"u8, .. Data.Noise(40)];
        byte[] launcher = Corpus.Read("zip/launcher.zip");

        Assert.That(format.Probe(new Sample(constants, constants, constants.Length, "")), Is.EqualTo(Confidence.None));
        Assert.That(format.Probe(new Sample(constants, [], null, "")), Is.EqualTo(Confidence.None));
        Assert.That(format.Probe(new Sample(launcher, [], null, "")), Is.EqualTo(Confidence.Hinted));
        Assert.That(format.Probe(new Sample([], launcher.AsSpan(^150..), launcher.Length, "")), Is.EqualTo(Confidence.Embedded));
    }

    [Test]
    public void Many_joined_zips_do_not_nest([Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Walked walked = Walked.Of([.. Enumerable.Range(10, 40).SelectMany(number => Write(new() { [$"file-{number}"] = A }))], way);

        Assert.That(walked.Files, Is.EquivalentTo(Enumerable.Range(10, 40).ToDictionary(number => $"file-{number}", _ => A)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Listing_takes_few_reads_and_leaves_the_data_alone([Values] bool descriptors)
    {
        Dictionary<string, byte[]> files = Enumerable.Range(0, 200).ToDictionary(number => $"file-{number}", number => Data.Noise(20_000, number));
        using var source = new WatchedStream(Write(files, stored: true, descriptors));
        List<string> names = [];

        using (ArchiveInput input = ArchiveEngine.Create(new ArchiveOptions { Threads = 2 }).Identify(source))
        using (ArchiveReader reader = input.Open())
        {
            while (reader.Next() is { } entry)
                names.Add(entry.Name);
        }

        Assert.That(names, Is.EqualTo(files.Keys));
        Assert.That(source.Reads, Has.Count.LessThan(10));
        Assert.That(source.BytesRead, Is.LessThan(400_000));
    }

    [Test]
    public void A_directory_larger_than_the_metadata_limit_is_read([Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Dictionary<string, byte[]> files = Enumerable.Range(0, 3000).ToDictionary(number => $"{number}".PadLeft(150, 'n'), _ => A);

        Walked walked = Walked.Of(Write(files, stored: true), way, new ArchiveOptions { MaxMetadata = 1000 });

        Assert.That(walked.Files.Keys.SequenceEqual(files.Keys) && walked.Files.Values.All(content => content.SequenceEqual(A)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Threads_change_neither_bytes_nor_problems([Values(0, 3 << 20, 256 << 20)] int buffer)
    {
        byte[] prose = Data.Prose(1_200_000);
        Dictionary<string, byte[]> files = Enumerable.Range(100, 300).ToDictionary(number => $"file-{number}", number => number == 250 ? prose : prose[number..(number * 40)]);
        byte[] zip = Write(files);
        zip = zip.With32(Record(zip, "file-200") + 16, 1);

        Walked threaded = Walked.Of(zip, options: new ArchiveOptions { Threads = 3, MaxBuffer = buffer });

        Assert.That(files.All(file => threaded.Files[file.Key].SequenceEqual(file.Value)));
        Assert.That(threaded.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(threaded.Transcript, Is.EqualTo(Walked.Of(zip).Transcript));
    }

    [Test]
    public void Disposing_early_gives_back_all_memory_for_working_ahead()
    {
        var options = new ArchiveOptions { Threads = 2, MaxBuffer = 16 << 20 };
        FormatContext context = Contexts.Create(options);
        using var source = new PeekStream(new MemoryStream(Write(Enumerable.Range(0, 500).ToDictionary(number => $"{number}", _ => A))));

        using (ContainerReader reader = new ZipFormat().Open(source, context))
        {
            for (int count = 0; count < 5 && reader.Next() is not null; count++)
                Assert.That(reader.Open().ReadAll(), Is.EqualTo(A));
            Assert.That(context.TryReserve(options.MaxBuffer / 2), Is.False);
        }

        Assert.That(context.TryReserve(options.MaxBuffer / 2));
    }

    [Test]
    public void A_streamed_entry_resumes_from_a_checkpoint([Values] bool stored, [Values] bool descriptors)
    {
        byte[] content = Data.Prose(900_000), zip = Write(new() { ["big"] = content, ["a.txt"] = A }, stored, descriptors);
        using var source = new PeekStream(Sources.Forward(zip));
        using ContainerReader reader = new ZipFormat().Open(source, Contexts.Create());
        reader.Next();
        using var stream = (ContentStream)reader.Open();
        stream.ReadExactly(new byte[300_000]);

        Checkpoint point = stream.Save(source);
        using var again = new PeekStream(new MemoryStream(zip));

        Assert.That(point.Resume(again, Contexts.Create()).ReadAll().SequenceEqual(content.AsSpan((int)point.Position)));
    }

    [Test]
    public void A_stored_entry_seeks_and_is_verified_even_where_it_was_not_read()
    {
        byte[] content = Data.Noise(300_000), zip = Write(new() { ["big"] = content }, stored: true);
        zip[150_000] ^= 1;
        using var source = new PeekStream(new MemoryStream(zip));
        using ContainerReader reader = new ZipFormat().Open(source, Contexts.Create());
        reader.Next();
        using Stream stream = reader.Open();
        byte[] last = new byte[10];

        stream.Seek(-10, SeekOrigin.End);
        stream.ReadExactly(last);

        Assert.That(last, Is.EqualTo(content[^10..]));
        Assert.That(Assert.Throws<ArchiveException>(() => stream.ReadByte()).Problem.Code, Is.EqualTo(ProblemCode.ChecksumMismatch));
    }

    /// <summary>The corpus's text, as the runtime reads it.</summary>
    internal static byte[] Words()
    {
        using var archive = new System.IO.Compression.ZipArchive(new MemoryStream(Corpus.Read("zip/infozip.zip")));
        return archive.GetEntry("dir/words.txt").Open().ReadAll();
    }
}
