using System.IO.Hashing;
using System.Text;

namespace Archives.Tests.Unread;

public class UnreadTests
{
    private static readonly byte[] Program = [.. "MZ"u8, .. Data.Noise(5000)];

    [TestCase("arj.arj"), TestCase("lha.lzh"), TestCase("zpaq.zpaq"), TestCase("lrzip.lrz")]
    [TestCase("cramfs.img"), TestCase("cramfs-big-endian.img"), TestCase("jimage.modules")]
    public void What_a_real_tool_wrote_is_named_and_delivered_raw(string file) => AssertUnread(Corpus.Read($"unread/{file}"), file.Split('.', '-')[0]);

    [TestCase("\u0001\u00021\0\0\0\u0090**ACE**", "ace")]
    [TestCase("AA01\u001A\0TYP1D", "apple-archive")]
    [TestCase("SIT!\0\u0001\0\0\u0001\0rLau", "stuffit")]
    [TestCase("idska32\u001A", "inno-setup")]
    public void A_header_alone_is_enough(string start, string format) => AssertUnread([.. Encoding.Latin1.GetBytes(start), .. new byte[100]], format);

    [Test]
    public void Text_that_starts_like_a_magic_is_plain(
        [Values("ls-lh5-", "See it **ACE**", "LRZI", "ISc(", "AA01, TYP1", "StuffIt (c)1997-", "<bigaf>\n", "BZ3v1",
            "`ê", "Inno Setup Setup Data (6.0.0)", "rDlPtS", "idska32")] string start) =>
        Assert.That(Walked.Of([.. Encoding.Latin1.GetBytes(start), .. Data.Prose(3000)]).Format, Is.Null);

    [TestCase("Inno Setup Setup Data (2.0.18)", 8)]
    [TestCase("My Inno Setup Extensions Setup Data (3.0.4)", 8)]
    [TestCase("Inno Setup Setup Data (5.5.7) (u)", 5)]
    [TestCase("Inno Setup Setup Data (6.5.2)", 49)]
    public void Inno_setup_data_is_reported_and_its_program_is_still_searched(string id, int headerSize)
    {
        byte[] header = Data.Noise(headerSize);
        byte[] data = [.. Encoding.ASCII.GetBytes(id.PadRight(64, '\0')), .. Crc32.Hash(header), .. header];
        byte[] installer = [.. Program, .. data, .. Data.Noise(3000), .. Pack.Gzip(Pack.A)];

        Walked walked = Walked.Of(installer);

        AssertUnread(data, "inno-setup");
        Assert.That((walked.Problems.Single().Code, walked.Problems[0].Format), Is.EqualTo((ProblemCode.Unsupported, "inno-setup")));
        Assert.That(walked.Entries[0].Content, Is.EqualTo(installer));
        Assert.That(walked.Entries[^1].Content, Is.EqualTo(Pack.A));
    }

    [Test]
    public void Inno_setups_loader_is_known_by_its_table()
    {
        byte[] table = [.. "rDlPtS"u8, 0xCD, 0xE6, 0xD7, 0x7B, 0x0B, 0x2A, 1, 0, 0, 0, .. Data.Noise(24)];

        Assert.That(Walked.Of([.. Program, .. table, .. Crc32.Hash(table)]).Codes, Is.EqualTo([ProblemCode.Unsupported]));
        Assert.That(Walked.Of([.. Program, .. table, .. Program]).Problems, Is.Empty);
    }

    [Test]
    public void A_java_image_counts_only_with_a_compressed_resource()
    {
        byte[] location = [0x08, 1, 0x29, 0x30, 0x30, 0x38, 0x30, 0];
        int[] header = [unchecked((int)0xCAFEDADA), 0x10000, 0, 1, 1, location.Length, 0, 0, 0];
        byte[] image = [.. header.SelectMany(BitConverter.GetBytes), .. location, .. Data.Noise(500)];
        byte[] resource = Convert.FromHexString("FAFAFECA" + "ED18000000000000" + "B92C000000000000" + "07000000FFFFFFFF01");

        Assert.That(Walked.Of(image).Problems, Is.Empty);
        Assert.That(Walked.Of([.. image, .. resource, .. Data.Noise(500)]).Problems.Single().Format, Is.EqualTo("jimage"));
    }

    private static void AssertUnread(byte[] bytes, string format)
    {
        Walked walked = Walked.Of(bytes);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Is.EqualTo($"The {format} format is not supported."));
        Assert.That(walked.Files.Values, Is.EqualTo(new[] { bytes }));
    }
}
