using System.IO.Compression;
using System.Text;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Ole;

public class DocumentTests
{
    private const string Body = "__substg1.0_10090102";

    // The examples of [MS-OXRTFCP] 3.1.
    private const string Hello =
        "2d0000002b0000004c5a4675f1c5c7a703000a007263706731323542320af32068656c090020627705b06c647d0a800fa0";

    private const string Overlapping = "1a0000001c0000004c5a4675e2d44b51410004205758595a0d6e7d010eb0";

    private static readonly byte[] Words = Walked.Of(Corpus.Read("ole/plain.ole")).Files["dir/words.txt"];

    [TestCase(Hello, "{\\rtf1\\ansi\\ansicpg1252\\pard hello world}\r\n")]
    [TestCase(Overlapping, "{\\rtf1 WXYZWXYZWXYZWXYZWXYZ}")]
    public void The_body_of_a_message_is_decoded(string packed, string text)
    {
        Walked walked = Walk((Body, Convert.FromHexString(packed)));

        Assert.That(Encoding.ASCII.GetString(walked.Extras[$"[rtf] {Body}"]), Is.EqualTo(text));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void The_CRC_of_a_body_is_verified() => Assert.That(
        Walk((Body, Flip(Convert.FromHexString(Hello), 21))).Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));

    [Test]
    public void A_message_gives_its_long_body_its_attachment_and_the_message_in_it()
    {
        Walked walked = Walked.Of(Corpus.Read("ole/message.msg"));

        Assert.That(walked.Extras[$"[rtf] {Body}"][7..^1], Is.EqualTo(Words));
        Assert.That(walked.Files["__attach_version1.0_#00000000/größe.txt.gz!größe.txt"], Is.EqualTo(A));
        Assert.That(
            walked.Extras[$"[rtf] __attach_version1.0_#00000001/__substg1.0_3701000D/{Body}"],
            Is.EqualTo("{\\rtf1 token = bravo-0002}"u8.ToArray()));
    }

    [TestCase("..\\..\\key.pem\0", "x/key.pem")]
    [TestCase("..", "x/__substg1.0_37010102")]
    public void An_attachment_stays_in_its_storage(string name, string path)
    {
        Walked walked = Walk(("x/__substg1.0_3704001E", Encoding.ASCII.GetBytes(name)), ("x/__substg1.0_37010102", A));

        Assert.That(walked.Files[path], Is.EqualTo(A));
    }

    [Test]
    public void A_document_gives_its_macros_and_its_packaged_file()
    {
        Walked walked = Walked.Of(Corpus.Read("ole/macros.doc"));

        Assert.That(walked.Extras["[vba] Macros/VBA/Module1"][^Words.Length..], Is.EqualTo(Words));
        Assert.That(walked.Files["ObjectPool/_1/a.txt"], Is.EqualTo(A));
        Assert.That(Encoding.ASCII.GetString(walked.Extras["[package] ObjectPool/_1/a.txt"]), Does.Contain("Users"));
    }

    [Test]
    public void Native_data_that_is_no_package_stays_as_it_is() =>
        Assert.That(Walk(("\u0001Ole10Native", A)).Files["[1]Ole10Native"], Is.EqualTo(A));

    // The first is the example of [MS-OVBA] 3.2.2.
    [TestCase(
        "012fb000236161616263646582660070616768696a013808616b6c00306d6e6f700671027004107273747576107778797a003c",
        "#aaabcdefaaaaghijaaaaaklaaamnopqaaaaaaaaaaaarstuvwxyzaaa",
        false)]
    [TestCase("0102306b6579", "key", false)]
    [TestCase("0104b004616200f0", "ab", true)]
    [TestCase("0110b0006162", "ab", true)]
    [TestCase("02", "", true)]
    public void A_module_is_decoded_up_to_any_damage(string packed, string text, bool isDamaged)
    {
        byte[] directory = Convert.FromHexString("011030" + "1a00010000004d" + "31000400000000000000");

        Walked walked = Walk(("VBA/dir", directory), ("VBA/M", Convert.FromHexString(packed)));

        Assert.That(Encoding.ASCII.GetString(walked.Extras["[vba] VBA/M"]), Is.EqualTo(text));
        Assert.That(walked.Codes, Is.EqualTo(isDamaged ? [ProblemCode.Corrupt] : Array.Empty<ProblemCode>()));
    }

    [Test]
    public void A_damaged_list_of_modules_is_reported() => Assert.That(
        Walk(("VBA/dir", Convert.FromHexString("0105301a00ffffff7f")), ("VBA/M", A)).Problems.Single().Message,
        Does.Contain("macros may be missing"));

    [Test]
    public void An_object_in_a_presentation_need_not_end_its_zlib([Values] bool isEnded)
    {
        using var packed = new MemoryStream();
        using var zlib = new ZLibStream(packed, CompressionLevel.Optimal, leaveOpen: true);
        zlib.Write(A);
        zlib.Flush();
        if (isEnded)
            zlib.Close();
        byte[] record = [0x10, 0, 0x11, 0x10, (byte)(packed.Length + 4), 0, 0, 0, (byte)A.Length, 0, 0, 0];

        Walked walked = Walk(("PowerPoint Document", [.. record, .. packed.ToArray()]));

        Assert.That(walked.Extras["[object] PowerPoint Document at 12"], Is.EqualTo(A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("EncryptedPackage", "00", true)]
    [TestCase("WordDocument", "eca500000000000000000001", true)]
    [TestCase("WordDocument", "eca500000000000000000002", false)]
    [TestCase("Workbook", "090802000000860000002f00", true)]
    [TestCase("Workbook", "090802000000e100", false)]
    [TestCase("Current User", "000000000000000000000000dfc4d1f3", true)]
    [TestCase("Current User", "0000000000000000000000005fc091e3", false)]
    public void Encryption_is_reported(string stream, string start, bool isEncrypted)
    {
        Walked walked = Walk((stream, Convert.FromHexString(start)), ("PowerPoint Document", A));

        Assert.That(walked.Codes, Is.EqualTo(isEncrypted ? [ProblemCode.Encrypted] : Array.Empty<ProblemCode>()));
    }

    private static Walked Walk(params (string, byte[])[] streams) => Walked.Of(new CompoundImage(streams).Bytes);
}
