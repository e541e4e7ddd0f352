using System.Formats.Tar;
using System.Text;
using CsCheck;
using static Archives.Tests.Tar.TarBlocks;

namespace Archives.Tests.Tar;

public class TarTests
{
    private static readonly byte[] A = "token = alpha-0001\n"u8.ToArray();
    private static readonly byte[] B = "token = bravo-0002\n"u8.ToArray();

    [TestCase("sparse-gnu")]
    [TestCase("sparse-pax-0.0")]
    [TestCase("sparse-pax-0.1")]
    [TestCase("sparse-pax-1.0")]
    public void Every_sparse_form_of_GNU_tar_gives_the_file_with_its_holes(string name)
    {
        byte[] expected = new byte[100_000];
        for (int region = 0; region < 30; region++)
            Encoding.ASCII.GetBytes($"region {region}").CopyTo(expected, 1024 + (region * 2048));

        Walked walked = Walked.Of(Corpus.Read($"tar/{name}.tar"));

        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["holes"] = expected, ["a.txt"] = A }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("sparse-star-in-header", "holes")]
    [TestCase("sparse-star-in-extension", "dir/holes")]
    public void Both_sparse_forms_of_star_give_the_file_with_its_holes(string archive, string name)
    {
        byte[] expected = new byte[5000];
        expected.AsSpan(512, 512).Fill((byte)'x');
        A.CopyTo(expected, 4096);

        Assert.That(Walked.Of(Corpus.Read($"tar/{archive}.tar")).Files[name], Is.EqualTo(expected));
    }

    [TestCase("8,10,4,9", Description = "regions out of order")]
    [TestCase("0,20", Description = "more than is stored")]
    [TestCase("90,19", Description = "past the real size")]
    [TestCase("0,19,5", Description = "an odd count")]
    [TestCase("0,x")]
    public void An_impossible_sparse_map_gives_the_stored_bytes(string map)
    {
        Walked walked = Walked.Of([.. Pax("GNU.sparse.size=100", $"GNU.sparse.map={map}"), .. Member("holes", A), .. Member("b", B)]);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Extras["[unread] holes"], Is.EqualTo(A));
        Assert.That(walked.Files["b"], Is.EqualTo(B));
    }

    [Test]
    public void Bytes_beyond_a_sparse_map_are_an_extra([Values] Way way)
    {
        Walked walked = Walked.Of([.. Pax("GNU.sparse.size=21", "GNU.sparse.map=2,19"), .. Member("holes", [.. A, .. B])], way);

        Assert.That(walked.Files["holes"], Is.EqualTo((byte[])[0, 0, .. A]));
        Assert.That(walked.Extras["[data] holes"], Is.EqualTo(B));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void Holes_past_the_limit_cost_only_the_holes()
    {
        Walked walked = Walked.Of([.. Pax($"GNU.sparse.size={1L << 50}", "GNU.sparse.map=4096,19"), .. Member("holes", A), .. Member("b", B)]);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
        Assert.That(walked.Extras.Values, Is.EqualTo(new[] { A }));
        Assert.That(walked.Files["b"], Is.EqualTo(B));
    }

    [Test]
    public void Whatever_the_runtime_writes_is_read_back([Values(TarEntryFormat.V7, TarEntryFormat.Ustar, TarEntryFormat.Gnu, TarEntryFormat.Pax)] TarEntryFormat format)
    {
        int longestName = format is TarEntryFormat.V7 or TarEntryFormat.Ustar ? 40 : 700;
        Gen.Dictionary(Gen.String[Gen.Char["abcé "], 1, longestName], Gen.Byte[(byte)' ', (byte)'/'].Array[0, 1100])[1, 5].Holds(20, files =>
        {
            var archive = new MemoryStream();
            using (var writer = new TarWriter(archive, format))
            {
                foreach ((string name, byte[] content) in files)
                {
                    TarEntry entry = format switch
                    {
                        TarEntryFormat.V7 => new V7TarEntry(TarEntryType.V7RegularFile, name),
                        TarEntryFormat.Ustar => new UstarTarEntry(TarEntryType.RegularFile, name),
                        TarEntryFormat.Gnu => new GnuTarEntry(TarEntryType.RegularFile, name),
                        _ => new PaxTarEntry(TarEntryType.RegularFile, name),
                    };
                    entry.DataStream = new MemoryStream(content);
                    writer.WriteEntry(entry);
                }
            }

            Walked walked = Walked.Of(archive.ToArray(), Way.Streamed);
            Assert.That(walked.Files, Is.EquivalentTo(files));
            Assert.That(walked.Problems, Is.Empty);
        });
    }

    [Test]
    public void Attributes_comments_and_unknown_records_are_extras()
    {
        Walked walked = Walked.Of([.. Pax("comment=hello", "LIBARCHIVE.xattr.user.a%3Db=c2VjcmV0MQ", "SCHILY.xattr.user.a%3Db=secret1", "X.y=z", "uid=5"), .. Member("a", A)]);

        Assert.That(walked.Extras, Is.EquivalentTo(new Dictionary<string, byte[]>
        {
            ["[comment] a"] = "hello"u8.ToArray(),
            ["[xattr user.a=b] a"] = "secret1"u8.ToArray(),
            ["[pax] a"] = Records("X.y=z"),
        }));
    }

    [Test]
    public void A_global_header_sets_the_time_but_not_the_name()
    {
        Walked walked = Walked.Of([.. Member("g", Records("mtime=-1.25", "path=same"), 'g'), .. Member("a", A), .. Pax("mtime=7"), .. Member("b", B)]);

        Assert.That(walked.Files.Keys, Is.EqualTo(new[] { "a", "b" }));
        Assert.That(walked.Entries.Select(visited => visited.Entry).Where(entry => entry.Kind == EntryKind.File).Select(entry => entry.Modified?.ToUnixTimeMilliseconds()), Is.EqualTo(new[] { -1250, 7000 }));
    }

    [Test]
    public void A_pax_size_overrides_a_field_that_is_no_number() =>
        Assert.That(Walked.Of([.. Pax("size=19"), .. Member("a", A, '0', (SizeField, "too large"))]).Files["a"], Is.EqualTo(A));

    [TestCase("99 path=b\n")]
    [TestCase("9 nokey!\n")]
    [TestCase("11 size=-1\n")]
    [TestCase("0 ")]
    public void A_malformed_pax_record_costs_only_the_rest_of_its_header(string record)
    {
        byte[] bad = Encoding.ASCII.GetBytes(record);
        Walked walked = Walked.Of([.. Member("x", [.. Records("path=good"), .. bad], 'x'), .. Member("a", A)]);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files["good"], Is.EqualTo(A));
        Assert.That(walked.Extras["[unread]"], Is.EqualTo(bad));
    }

    [Test]
    public void A_long_name_past_the_limit_is_delivered_unread([Values] Way way)
    {
        byte[] name = Data.Prose(3000);
        Walked walked = Walked.Of([.. Member("././@LongLink", name, 'L'), .. Member("a", A)], way, new ArchiveOptions { MaxMetadata = 1000 });

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
        Assert.That(walked.Extras["[unread]"], Is.EqualTo(name));
        Assert.That(walked.Files["a"], Is.EqualTo(A));
    }

    [Test]
    public void A_size_on_a_link_or_folder_counts_only_if_data_follows([Values('1', '2', '5')] char type)
    {
        Walked walked = Walked.Of([.. Member("none", default, type, (SizeField, Octal(4096))), .. Member("some", A, type), .. Member("b", B), .. End]);

        Assert.That(walked.Extras, Is.EquivalentTo(new Dictionary<string, byte[]> { ["[data] some"] = A }));
        Assert.That(walked.Files["b"], Is.EqualTo(B));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_final_slash_makes_a_folder_whatever_the_size()
    {
        Walked walked = Walked.Of([.. Member("dir/", default, '0', (SizeField, Octal(1))), .. Member("b", B)]);

        Assert.That(walked.Entries.Select(visited => (visited.Path, visited.Entry.Kind)), Is.EqualTo(new[] { ("dir/", EntryKind.Directory), ("b", EntryKind.File) }));
    }

    [Test]
    public void A_sparse_map_may_hold_comments()
    {
        byte[] map = Encoding.ASCII.GetBytes("#note\n1\n2\n19\n".PadRight(512, '\0'));
        Walked walked = Walked.Of([.. Pax("GNU.sparse.major=1", "GNU.sparse.realsize=21"), .. Member("holes", [.. map, .. A])]);

        Assert.That(walked.Files["holes"], Is.EqualTo((byte[])[0, 0, .. A]));
        Assert.That(walked.Extras["[comment]"], Is.EqualTo("#note"u8.ToArray()));
    }

    [Test]
    public void An_archive_in_a_sparse_file_is_read_in_place()
    {
        byte[] inner = [.. Member("padded", [.. new byte[200_000], .. A]), .. Member("b", B)];
        byte[] stored = [.. inner[..512], .. inner[200_192..]];
        byte[] archive = [.. Pax($"GNU.sparse.size={inner.Length}", $"GNU.sparse.map=0,512,200192,{stored.Length - 512}"), .. Member("in.tar", stored)];

        Assert.That(Walked.Of(archive).Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["in.tar!padded"] = inner[512..200_531], ["in.tar!b"] = B }));
        Assert.That(Walked.Of(archive[..^600]).Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void An_unknown_type_is_a_file() => Assert.That(Walked.Of(Member("a", A, 'Z')).Files["a"], Is.EqualTo(A));

    [Test]
    public void Text_in_padding_is_an_extra()
    {
        byte[] archive = Member("a", A);
        B.CopyTo(archive, 700);

        Assert.That(Walked.Of(archive).Extras["[padding] a"], Is.EqualTo(B));
    }

    [Test]
    public void A_damaged_header_costs_only_itself([Values(0, 1024)] int header, [Values] Way way)
    {
        byte[] archive = [.. Member("a", A), .. Member("a", A), .. Member("b", B), .. End];
        archive[header + 101] ^= 1;

        Walked walked = Walked.Of(archive, way);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a"] = A, ["b"] = B }));
        Assert.That(walked.Extras, Is.EquivalentTo(new Dictionary<string, byte[]> { ["[unread]"] = archive[header..(header + 512)], ["[unread] a"] = A }));
    }

    [Test]
    public void The_next_header_is_found_behind_any_number_of_foreign_bytes([Values(1, 511, 512, 16_383, 16_385, 70_001)] int length, [Values(Way.Seekable, Way.Streamed)] Way way)
    {
        byte[] foreign = Data.Prose(length);
        Walked walked = Walked.Of([.. Member("a", A), .. foreign, .. Member("b", B), .. Member("c", A), .. End], way);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a"] = A, ["b"] = B, ["c"] = A }));
        Assert.That(walked.Extras["[unread]"], Is.EqualTo(foreign));
    }

    [Test]
    public void A_header_wiped_with_zeros_is_not_the_end()
    {
        byte[] wiped = [.. new byte[512], .. Member("lost", A)[512..]];
        Walked walked = Walked.Of([.. Member("a", A), .. wiped, .. Member("b", B), .. End]);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Extras["[unread]"], Is.EqualTo(wiped));
        Assert.That(walked.Files["b"], Is.EqualTo(B));
    }

    [Test]
    public void A_joined_archive_is_entered_as_trailing_data([Values(512, 1024)] int marker)
    {
        Walked walked = Walked.Of([.. Member("a", A), .. new byte[marker], .. Member("b", B), .. Member("c", A), .. End]);

        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a"] = A, ["[trailing]!b"] = B, ["[trailing]!c"] = A }));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.TrailingData }));
    }

    [Test]
    public void A_cut_anywhere_but_between_entries_is_one_truncation([Values(520, 700, 1024, 1100, 1324, 1540, 1600)] int length, [Values] Way way) =>
        Assert.That(Walked.Of(((byte[])[.. Pax("path=long"), .. Member("a", A)])[..length], way).Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));

    [Test]
    public void Less_than_one_header_is_a_plain_file() =>
        Assert.That(Walked.Of(Member("a", A)[..300]).Files.Values, Is.EqualTo(new[] { Member("a", A)[..300] }));

    [Test]
    public void Text_with_the_right_sum_is_not_a_tar()
    {
        byte[] text = Encoding.ASCII.GetBytes(new string(' ', 148) + "  40157 " + new string(' ', 356));
        text[511] = (byte)(' ' + Convert.ToInt32("40157", 8) - (512 * ' '));

        Assert.That(new Formats.Containers.Tar.TarHeader(text).HasRightChecksum);
        Assert.That(Walked.Of(text).Format, Is.Null);
    }
}
