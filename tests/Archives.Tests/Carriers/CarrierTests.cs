using System.Formats.Tar;
using System.IO.Compression;
using System.Text;
using CsCheck;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Carriers;

public sealed class CarrierTests
{
    private const int Megabyte = 1 << 20;

    private static readonly byte[] Secret = Data.Prose(5000);
    private static readonly byte[] Packed = Pack.Gzip(Secret);
    private static readonly byte[] Filler = Data.Noise(3000);

    [Test]
    public void A_carrier_arrives_whole_and_then_what_it_holds([Values(Way.Seekable, Way.Forward, Way.OneByte)] Way way)
    {
        byte[] zip = Pack.Zip(("a.txt", A));
        byte[] carrier = [.. Filler, .. zip, .. Filler, .. Pack.Gzip(Pack.Tar(("b.txt", B))), .. Filler];
        int second = (2 * Filler.Length) + zip.Length;

        Walked walked = Walked.Of(carrier, way);

        Assert.That(
            walked.Entries.Select(visited => (visited.Path, visited.Entry.Format, visited.Content)),
            Is.EqualTo(new (string, string, byte[])[]
            {
                ("", null, carrier),
                ("[embedded] at 3000", "zip", []),
                ("[embedded] at 3000!a.txt", null, A),
                ($"[embedded] at {second}", "gzip+tar", []),
                ($"[embedded] at {second}!b.txt", null, B),
            }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("gzip/named.gz"), TestCase("bzip2/tree.tar.bz2"), TestCase("xz/tree.tar.xz"), TestCase("zstd/tree.tar.zst")]
    [TestCase("lz4/tree.tar.lz4"), TestCase("lzip/tree.tar.lz"), TestCase("zip/java.jar"), TestCase("7z/lzma2.7z")]
    [TestCase("rar/rar5-compressed.rar"), TestCase("rar/rar4-compressed.rar"), TestCase("tar/gnu.tar"), TestCase("cpio/newc.cpio")]
    [TestCase("xar/zlib-sha1.xar"), TestCase("rpm/gzip.rpm"), TestCase("ar/package.deb"), TestCase("iso9660/plain.iso")]
    public void An_embedded_archive_gives_the_files_that_it_gives_alone(string name)
    {
        byte[] archive = Corpus.Read(name);
        byte[] carrier = [.. Data.Noise(Megabyte + 77), .. archive, .. Data.Noise(100_000, 1)];

        foreach (Way way in (Way[])[Way.Seekable, Way.Forward])
        {
            Walked walked = Walked.Of(carrier, way);
            Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(Walked.Of(archive).Files.Values.Prepend(carrier))));
            Assert.That(walked.Problems, Is.Empty);
        }
    }

    [Test]
    public void A_find_is_found_at_any_offset_however_much_the_visitor_reads() =>
        Gen.Select(Gen.Int[0, 20], Gen.Int[-40, 40], Gen.Int[0, 2_000_000], Gen.Bool).Holds(60, sample =>
        {
            (int chunks, int shift, int toRead, bool seeks) = sample;
            int offset = Math.Max(6, (chunks << 16) + shift);
            byte[] carrier = [.. Data.Noise(offset), .. Pack.Tar(("t", A)), .. Filler, .. Packed, .. Filler];
            List<byte[]> inner = [];

            WalkSummary summary = ArchiveEngine.Create().Walk(carrier.Source(seeks ? Way.Seekable : Way.Forward), (entry, content) =>
            {
                if (entry.Parent is null)
                    content.ReadAtLeast(new byte[toRead], toRead, throwOnEndOfStream: false);
                else
                    inner.Add(content.ReadAll());
            });

            Assert.That(Data.Digests(inner), Is.EqualTo(Data.Digests([A, Secret])));
            Assert.That(summary.Problems, Is.Empty);
        });

    [Test]
    public void Many_finds_are_siblings()
    {
        byte[] carrier = [.. Enumerable.Range(0, 40).SelectMany(number => (byte[])[.. "gap"u8, .. Pack.Gzip(Data.Prose(300, number))])];

        Walked walked = Walked.Of(carrier);

        Assert.That(Data.Digests(walked.Files.Values.Skip(1)), Is.EqualTo(Data.Digests(Enumerable.Range(0, 40).Select(number => Data.Prose(300, number)))));
        Assert.That(walked.Entries.Max(visited => visited.Entry.Path.Count), Is.EqualTo(3));
    }

    [Test]
    public void What_does_not_fit_the_buffer_is_decoded_again([Values("tgz", "zip", "trailing")] string outer)
    {
        byte[] carrier = [.. Filler, .. Packed, .. Data.Noise(3 * Megabyte), .. Pack.Gzip(B)];
        byte[] archive = outer switch
        {
            "tgz" => Pack.Gzip(Pack.Tar(("app", carrier))),
            "zip" => Pack.Zip(("app", carrier)),
            _ => Pack.Gzip([.. Pack.Tar(("one", A)), .. Pack.Tar(("two", A)), .. carrier]),
        };

        Walked walked = Walked.Of(archive, options: new() { MaxBuffer = Megabyte });

        Assert.That(Data.Digests(walked.Entries.Where(visited => visited.Entry.Format is null).Select(visited => visited.Content).TakeLast(2)), Is.EqualTo(Data.Digests(Secret, B)));
        Assert.That(walked.Summary.IsComplete);
    }

    [Test]
    public void On_a_pipe_only_a_find_beyond_the_buffer_is_a_problem([Values] bool hasLateFind)
    {
        byte[] carrier = [.. Data.Noise(4 * Megabyte), .. Packed, .. Data.Noise(3 * Megabyte), .. hasLateFind ? Pack.Gzip(B) : []];

        Walked walked = Walked.Of(carrier, Way.Forward, new() { MaxBuffer = Megabyte });

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests([carrier, Secret])));
        Assert.That(walked.Codes, Is.EqualTo(hasLateFind ? [ProblemCode.LimitExceeded] : Array.Empty<ProblemCode>()));
    }

    [Test]
    public void A_find_that_the_buffer_cuts_blames_the_buffer()
    {
        byte[] carrier = [.. Filler, .. Pack.Gzip(Data.Noise(3 * Megabyte))];

        Assert.That(Walked.Of(carrier, Way.Forward, new() { MaxBuffer = Megabyte }).Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void Damage_in_a_find_is_a_warning_but_a_cut_is_an_error()
    {
        Walked damaged = Walked.Of([.. Filler, .. Flip(Packed, ^6), .. Filler]);
        Walked cut = Walked.Of([.. Filler, .. Packed[..^100]]);

        Assert.That(damaged.Files.Values.Last(), Is.EqualTo(Secret));
        Assert.That((damaged.Codes.Single(), damaged.Summary.IsComplete), Is.EqualTo((ProblemCode.ChecksumMismatch, true)));
        Assert.That((cut.Codes.Single(), cut.Summary.IsComplete), Is.EqualTo((ProblemCode.Truncated, false)));
    }

    [Test]
    public void A_cut_find_without_content_is_read_once()
    {
        byte[] tar = TarOf([.. Enumerable.Range(0, 50).Select(number => TarLink(TarEntryType.SymbolicLink, $"{number}", "x"))]);

        Walked walked = Walked.Of([.. Filler, .. tar[..((49 * 512) + 100)]]);

        Assert.That(walked.Entries.Count(visited => visited.Entry.Kind == EntryKind.Symlink), Is.EqualTo(49));
    }

    [Test]
    public void A_cut_download_has_one_problem_although_it_cuts_a_find()
    {
        byte[] tar = Pack.Tar(("app", [.. Filler, .. Packed]));

        Assert.That(Walked.Of(tar[..(512 + Filler.Length + 1500)]).Problems.Select(problem => problem.Path.Name), Is.EqualTo(["app"]));
    }

    [TestCase("arj.arj"), TestCase("lha.lzh"), TestCase("zpaq.zpaq"), TestCase("lrzip.lrz"), TestCase("cramfs.img")]
    [TestCase("cramfs-big-endian.img"), TestCase("jimage.modules")]
    public void A_format_that_is_not_read_is_reported_once(string file)
    {
        byte[] unread = Corpus.Read($"unread/{file}");

        Problem problem = Walked.Of([.. Filler, .. unread, .. unread, .. Filler]).Problems.Single();

        Assert.That((problem.Code, problem.Format, problem.Path.Name), Is.EqualTo((ProblemCode.Unsupported, file.Split('.', '-')[0], "[embedded] at 3000")));
    }

    [Test]
    public void Magic_alone_leaves_no_trace([Values] bool zerosFollow)
    {
        Signature[] signatures = [.. BuiltInFormats.All.SelectMany(format => format.Signatures)];
        byte[] library = [.. Filler, .. signatures.SelectMany((signature, number) =>
            (byte[])[.. signature.Magic.Span, .. zerosFollow ? new byte[300] : Data.Noise(306, number)[6..]])];

        Walked walked = Walked.Of(library);

        Assert.That(signatures, Has.Length.GreaterThan(40));
        Assert.That(walked.Entries, Has.Count.EqualTo(1), walked.Transcript);
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void False_candidates_are_charged()
    {
        byte[] dense = [.. Filler, .. Enumerable.Repeat("PK\u0003\u0004"u8.ToArray(), 100_000).SelectMany(magic => magic)];

        Assert.That(Walked.Of(dense).Problems, Is.Empty);
        Assert.That(Walked.Of(dense, options: new() { MaxBytes = Megabyte }).Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void A_format_from_outside_takes_part_also_in_base64()
    {
        var toy = new ToyCompression((source, _) => source.Slice(A.Length)) { Signatures = [new("TOY\0"u8)] };
        byte[] value = Encoding.ASCII.GetBytes(Convert.ToBase64String(ToyCompression.Wrap([.. A, 0, 0, 0, 0])));
        byte[] carrier = [.. "one "u8, .. ToyCompression.Wrap(A), .. "two: "u8, .. value];

        Walked walked = Walked.Of(carrier.Source(), toy.Engine());

        Assert.That(walked.Entries.Select(visited => visited.Entry.Format).OfType<string>(), Is.EqualTo(["toy", "base64+toy"]));
        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests([carrier, A, A])));
    }

    [Test]
    public void Identify_and_extraction_see_a_plain_file_and_so_does_a_walk_without_the_search()
    {
        using var scratch = new Scratch();
        byte[] carrier = [.. Filler, .. Packed, .. Filler];
        ArchiveEngine engine = ArchiveEngine.Create();
        using ArchiveInput input = engine.Identify(carrier.Source());

        engine.Extract(Pack.Tar(("app", carrier)).Source(), scratch["out"], new() { Recursive = true });

        Assert.That(input.Format, Is.Null);
        Assert.That(Data.Digests(scratch.Tree("out").Values), Is.EqualTo(Data.Digests([carrier])));
        Assert.That(Data.Digests(Walked.Of(carrier, options: new() { SearchCarriers = false }).Files.Values), Is.EqualTo(Data.Digests([carrier])));
    }

    [Test]
    public void A_lookup_reaches_inside_and_past_other_finds()
    {
        byte[] first = Pack.Zip(CompressionLevel.NoCompression, ("stored.gz", Packed));
        byte[] second = Pack.Zip(("a.txt", A));
        byte[] tar = Pack.Tar(("app", [.. Filler, .. first, 1, .. second, .. Filler]));
        string path = $"app![embedded] at {Filler.Length + first.Length + 1}";
        ArchiveEngine engine = ArchiveEngine.Create();

        Assert.That(engine.ReadAllBytes(tar.Source(), $"{path}!a.txt", 100), Is.EqualTo(A));
        Assert.That(engine.ReadAllBytes(tar.Source(), path, 1000), Is.EqualTo(second));
        Assert.That(engine.ListFolder(tar.Source(), "app!").Select(entry => entry.Path.ToString()), Is.EqualTo(["input!app![embedded] at 3000", $"input!{path}"]));
    }

    [Test]
    public void A_carrier_that_the_globs_leave_out_is_still_searched()
    {
        byte[] tar = Pack.Tar(("app", [.. Filler, .. Pack.Zip(("a.env", A), ("b.txt", B)), .. Filler]));

        Assert.That(Walked.Of(tar, options: new() { Include = ["*.env"] }).Files.Keys, Is.EqualTo(["app![embedded] at 3000!a.env"]));
    }

    [Test]
    public void A_limit_that_ends_the_search_of_a_file_that_the_globs_leave_out_is_reported()
    {
        byte[] zip = Pack.Zip(("app", [.. Data.Noise(3 * Megabyte), .. Packed]));

        Walked walked = Walked.Of(zip, options: new() { Include = ["*.env"], MaxBytes = 2 * Megabyte });

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public async Task An_asynchronous_walk_finds_the_same()
    {
        byte[] carrier = [.. Data.Noise(2 * Megabyte), .. Packed, .. Filler];
        List<byte[]> contents = [];

        await ArchiveEngine.Create().WalkAsync(carrier.Source(Way.Forward), async (_, content) =>
        {
            using var copy = new MemoryStream();
            await content.CopyToAsync(copy, 10_000);
            contents.Add(copy.ToArray());
        });

        Assert.That(Data.Digests(contents), Is.EqualTo(Data.Digests([carrier, Secret])));
    }
}
