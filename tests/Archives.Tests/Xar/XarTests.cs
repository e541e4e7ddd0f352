using System.Buffers.Binary;
using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;

namespace Archives.Tests.Xar;

public class XarTests
{
    private const string Zlib = """<encoding style="application/x-gzip"/>""";

    private static readonly byte[] A = "token = alpha-0001\n"u8.ToArray();
    private static readonly byte[] B = "token = bravo-0002\n"u8.ToArray();

    [Test]
    public void Every_encoding_is_read([Values("zlib-sha1", "bzip2-md5", "lzma", "xz", "stored-no-checksums")] string name)
    {
        Walked walked = Walked.Of(Corpus.Read($"xar/{name}.xar"));

        Assert.That((walked.Files["a.txt"], walked.Files["dir/b.txt"]), Is.EqualTo((A, B)));
        Assert.That(walked.Entries.Select(visited => visited.Entry).Single(entry => entry.Kind == EntryKind.Hardlink).LinkTarget, Is.EqualTo("a.txt"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_notarised_package_gives_no_problem()
    {
        Walked walked = Walked.Of(Corpus.Read("xar/signed-and-stapled.pkg"));

        Assert.That(walked.Files["名前.pkg/Payload!a.txt"], Is.EqualTo(A));
        Assert.That(walked.Extras.Keys, Is.EquivalentTo(new[] { "[toc]", "[signature]", "[ticket]" }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Each_checksum_of_an_entry_is_verified([Values("archived", "extracted")] string which, [Values] bool packed, [Values] Way way)
    {
        byte[] stored = packed ? Pack(A) : A;
        string more = $"""{(packed ? Zlib : "")}<{which}-checksum style="SHA1">{new string('0', 40)}</{which}-checksum>""";

        Walked walked = Walked.Of(Archive(File("a", 0, stored.Length, more), stored), way);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Files["a"], Is.EqualTo(A));
    }

    [Test]
    public void The_checksum_of_the_table_is_verified()
    {
        Walked walked = Walked.Of(Archive("""<checksum style="md5"><offset>0</offset><size>16</size></checksum>""" + File("a", 16, A.Length), [.. new byte[16], .. A]));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Files["a"], Is.EqualTo(A));
    }

    [Test]
    public void The_heap_streams_in_its_own_order_with_what_nothing_refers_to([Values] Way way)
    {
        Walked walked = Walked.Of(Archive(File("b", 30, B.Length) + File("a", 0, A.Length), [.. A, 0, 0, 0, 0, 0, .. "hidden"u8, .. B]), way);

        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a"] = A, ["b"] = B }));
        Assert.That(walked.Extras["[unlisted]"], Is.EqualTo("hidden"u8.ToArray()));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Shared_data_needs_a_source_that_seeks()
    {
        byte[] archive = Archive(File("a", 0, A.Length) + File("b", 0, A.Length), A);

        Assert.That(Walked.Of(archive).Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a"] = A, ["b"] = A }));
        Assert.That(Walked.Of(archive, Way.Streamed).Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    [Test]
    public void Bytes_behind_the_compressed_data_are_an_extra()
    {
        byte[] stored = [.. Pack(A), .. B];
        Walked walked = Walked.Of(Archive(File("a", 0, stored.Length, Zlib), stored));

        Assert.That((walked.Files["a"], walked.Extras["[data] a"]), Is.EqualTo((A, B)));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void An_unknown_encoding_gives_the_stored_bytes()
    {
        Walked walked = Walked.Of(Archive(File("a", 0, A.Length, """<encoding style="application/x-other"/>"""), A));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Files["a"], Is.EqualTo(A));
    }

    [Test]
    public void An_entity_is_not_expanded_and_the_files_before_it_are_kept()
    {
        Walked walked = Walked.Of(Archive(File("a", 0, A.Length) + "<note>&name;</note>", A, """<!DOCTYPE xar [<!ENTITY name "text">]>"""));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files["a"], Is.EqualTo(A));
    }

    [TestCase("<file>", 2000, ProblemCode.Corrupt)]
    [TestCase("<file/>", 5000, ProblemCode.LimitExceeded)]
    [TestCase("          ", 30_000, ProblemCode.LimitExceeded)]
    public void A_table_that_asks_too_much_is_refused(string piece, int count, ProblemCode code)
    {
        byte[] archive = Archive(string.Concat(Enumerable.Repeat(piece, count)), A);
        Walked walked = Walked.Of(archive, Way.Seekable, new ArchiveOptions { MaxMetadata = 200_000, MaxBuffer = 0 });

        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
        Assert.That(walked.Files.Values, Is.EqualTo(new[] { archive }));
    }

    [Test]
    public void A_table_may_be_larger_than_any_one_piece_of_metadata([Values(Way.Seekable, Way.Forward)] Way way)
    {
        string files =
            string.Concat(Enumerable.Range(0, 1000).Select(number => File($"{number}", number * A.Length, A.Length)));
        byte[] heap = [.. Enumerable.Repeat(A, 1000).SelectMany(content => content)];

        Walked walked = Walked.Of(Archive(files, heap), way, new ArchiveOptions { MaxMetadata = 20_000 });

        Assert.That(walked.Files.Values, Has.Count.EqualTo(1000).And.All.EqualTo(A));
        Assert.That(Encoding.UTF8.GetString(walked.Extras["[toc]"]), Is.EqualTo($"<xar><toc>{files}</toc></xar>"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Parsing_the_table_is_charged()
    {
        byte[] archive = Archive(string.Concat(Enumerable.Repeat("<a/>", 2_000_000)), A);

        Walked walked = Walked.Of(archive, Way.Seekable, new ArchiveOptions { MaxBytes = 10 << 20 });

        Assert.That(walked.Problems.Single().Message, Does.StartWith("Reading the table of contents"));
    }

    [Test]
    public void Attributes_with_stale_offsets_are_read_from_where_they_are([Values] bool areStale, [Values] Way way)
    {
        static string Attribute(string name, int offset, byte[] value) =>
            $"<ea><name>{name}</name><offset>{offset}</offset><length>{value.Length}</length>"
            + $"""<archived-checksum style="sha256">"""
            + $"{Convert.ToHexString(SHA256.HashData(value))}</archived-checksum></ea>";
        byte[] first = [.. B, .. B], last = [1, 2, 3];
        string attributes = areStale
            ? Attribute("first", A.Length + first.Length, first) + Attribute("last", 2, last)
            : Attribute("first", A.Length + last.Length, first) + Attribute("last", A.Length, last);
        string file = File("a", 0, A.Length).Replace("</file>", $"{attributes}</file>");

        Walked walked = Walked.Of(Archive(file, areStale ? [.. A, .. first, .. last] : [.. A, .. last, .. first]), way);

        Assert.That((walked.Extras["[xattr first] a"], walked.Extras["[xattr last] a"]), Is.EqualTo((first, last)));
        Assert.That(walked.Codes, Is.EqualTo(areStale ? new[] { ProblemCode.HeaderMismatch } : []));
    }

    private static string File(string name, int offset, int length, string more = "") =>
        $"<file><name>{name}</name><type>file</type><data><offset>{offset}</offset><length>{length}</length><size>{A.Length}</size>{more}</data></file>";

    private static byte[] Archive(string entries, byte[] heap, string prolog = "")
    {
        byte[] toc = Pack(Encoding.UTF8.GetBytes($"{prolog}<xar><toc>{entries}</toc></xar>"));
        byte[] archive = [.. "xar!"u8, 0, 28, 0, 1, .. new byte[20], .. toc, .. heap];
        BinaryPrimitives.WriteInt64BigEndian(archive.AsSpan(8), toc.Length);
        return archive;
    }

    private static byte[] Pack(byte[] content)
    {
        var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Optimal))
            zlib.Write(content);
        return packed.ToArray();
    }
}
