using Archives.Formats.Containers.Zip;
using static Archives.Tests.Zip.Zips;

namespace Archives.Tests.Zip;

/// <summary>A zip among other bytes: how it is recognised, and where it ends.</summary>
public sealed class EmbeddedZipTests
{
    private const int CarrierStart = 5000;

    private static readonly Signature LocalHeader = new ZipFormat().Signatures.Single();

    private static IEnumerable<string> ZipsThatStartWithAnEntry => Corpus.Names
        .Where(name => name.StartsWith("zip/", StringComparison.Ordinal))
        .Where(name => Corpus.Read(name).AsSpan().StartsWith("PK\x03\x04"u8));

    [TestCaseSource(nameof(ZipsThatStartWithAnEntry))]
    public void Every_writer_is_recognised(string name) =>
        Assert.That(LocalHeader.Matches([.. Corpus.Read(name), .. Data.Noise(1000)]));

    [Test]
    public void A_long_first_entry_is_recognised_without_its_end([Values] bool stored, [Values] bool descriptors)
    {
        byte[] zip = Write(new() { ["long.txt"] = Data.Prose(600_000) }, stored, descriptors);

        Assert.That(LocalHeader.Matches(zip.AsSpan(0, 100_000)));
        Assert.That(LocalHeader.Matches(zip.AsSpan(0, 300)), "cut short");
        Assert.That(LocalHeader.Matches([.. zip[..450], .. Data.Noise(4000)]), "broken off");
    }

    [Test]
    public void Magic_before_noise_zeros_or_text_is_no_zip()
    {
        byte[] noise = Data.Noise(400_000);
        for (int start = 0; start < 200_000; start++)
        {
            "PK\x03\x04"u8.CopyTo(noise.AsSpan(start));
            if (LocalHeader.Matches(noise.AsSpan(start)))
                Assert.Fail($"noise at {start}");
        }

        Assert.That(LocalHeader.Matches([.. "PK\x03\x04"u8, .. new byte[1000]]), Is.False);
        Assert.That(LocalHeader.Matches([.. "PK\x03\x04"u8, .. Data.Prose(70_000)]), Is.False);
    }

    [Test]
    public void A_header_whose_data_is_not_there_is_no_zip([Values] bool stored)
    {
        byte[] header = Write(new() { ["a.txt"] = Data.Prose(500) }, stored)[..35];

        Assert.That(LocalHeader.Matches([.. header, .. new byte[2000]]), Is.False);
        for (int seed = 0; seed < 50; seed++)
            Assert.That(LocalHeader.Matches([.. header, .. Data.Noise(2000, seed)[6..]]), Is.False, $"seed {seed}");
    }

    [Test]
    public void The_check_never_throws()
    {
        var random = new Random(1);
        byte[] zip = Write(Three, descriptors: true);
        for (int round = 0; round < 5000; round++)
        {
            byte[] mutant = Data.Mutate(zip[..120], random)[..random.Next(120)];
            Assert.That(() => LocalHeader.Matches(mutant), Throws.Nothing);
        }
    }

    [Test]
    public void It_ends_behind_its_own_end_record(
        [Values(0, CarrierStart)] int origin,
        [Values(10, 100_000)] int distance,
        [Values("nothing", "a copy", "another zip")] string behind,
        [Values] bool descriptors)
    {
        byte[] zip = Write(Three, descriptors: descriptors);
        int originOfNext = origin == 0 ? 0 : origin + zip.Length + distance;
        byte[] next = behind switch
        {
            "a copy" => CountedFrom(zip, originOfNext),
            "another zip" => CountedFrom(Write(new() { ["other"] = C }), originOfNext),
            _ => [],
        };

        Read read = Read.Of([.. CountedFrom(zip, origin), .. Data.Noise(distance), .. next]);

        Assert.That(read.Contents, Is.EquivalentTo(Three));
        Assert.That(read.Codes, Is.Empty);
        Assert.That(read.End, Is.EqualTo(zip.Length));
    }

    [Test]
    public void A_zip_in_database_pages_gives_the_entries_that_no_page_cuts([Values] bool descriptors)
    {
        byte[] zip = Write(new() { ["a.txt"] = A, ["long"] = Data.Prose(20_000), ["c.txt"] = C }, descriptors: descriptors);
        byte[] pageHeader = [0, 0, 0, 7];

        Read read = Read.Of([.. zip.Chunk(4092).SelectMany(page => page.Concat(pageHeader)), .. Data.Noise(500)]);

        Assert.That(read.Contents["a.txt"], Is.EqualTo(A));
        Assert.That(read.Contents["c.txt"], Is.EqualTo(C));
        Assert.That(read.Codes, Is.Not.Empty.And.None.EqualTo(ProblemCode.Truncated));
    }

    [Test]
    public void A_zip_that_breaks_off_before_other_bytes_gives_its_whole_entries()
    {
        byte[] zip = Write(Three);

        Read read = Read.Of([.. zip[..(Zips.LocalHeader(zip, "c.txt") + 40)], .. Data.Noise(5000)]);

        Assert.That(read.Contents["a.txt"], Is.EqualTo(A));
        Assert.That(read.Contents["b.txt"], Is.EqualTo(B));
        Assert.That(read.Codes, Is.Not.Empty);
    }

    /// <summary>What <c>zip -A</c> makes of a zip that lies behind other bytes.</summary>
    private static byte[] CountedFrom(byte[] zip, int origin)
    {
        const int RecordOffset = 42, DirectoryOffsetFromEnd = 6;
        List<int> fields = [zip.Length - DirectoryOffsetFromEnd];
        fields.AddRange(Enumerable.Range(0, zip.Length)
            .Where(at => zip.AsSpan(at).StartsWith("PK\x01\x02"u8))
            .Select(at => at + RecordOffset));
        return fields.Aggregate(zip, (bytes, at) => bytes.With32(at, BitConverter.ToInt32(bytes, at) + origin));
    }

    private sealed record Read(Dictionary<string, byte[]> Contents, List<ProblemCode> Codes, long End)
    {
        public static Read Of(byte[] bytes)
        {
            Dictionary<string, byte[]> contents = [];
            List<ProblemCode> codes = [];
            FormatContext context = Contexts.Create();
            using var source = new PeekStream(new MemoryStream(bytes));
            using ContainerReader reader = new ZipFormat().Open(source, context);
            NoteProblem(() =>
            {
                while (reader.Next() is { } entry)
                    NoteProblem(() => ReadEntry(entry));
            });
            while (context.Notices?.TakeProblem() is { } problem)
                codes.Add(problem.Code);
            return new Read(contents, codes, source.Position);

            void ReadEntry(EntryInfo entry)
            {
                using Stream content = reader.Open();
                contents[entry.Name] = content.ReadAll();
            }

            void NoteProblem(Action read)
            {
                try
                {
                    read();
                }
                catch (ArchiveException failure)
                {
                    codes.Add(failure.Problem.Code);
                }
            }
        }
    }
}
