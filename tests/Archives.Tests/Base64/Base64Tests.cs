using System.Text;
using Archives.Formats.Compressions.Base64Text;
using Archives.Tests.Deflate;

namespace Archives.Tests.Base64Text;

public class Base64Tests
{
    private static readonly byte[] Plain = Data.Noise(300);

    [Test]
    public void Reads_it_however_it_was_saved([Values(0, 16, 61, 76)] int width, [Values("\n", "\r\n", " ", "\n    ")] string lineEnd, [Values] bool urlSafe)
    {
        foreach (Encoding encoding in (Encoding[])[Encoding.ASCII, Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, new UnicodeEncoding(false, false)])
        {
            for (int size = 298; size <= 300; size++)
            {
                string text = Convert.ToBase64String(Packed.Gzip(Plain[..size]));
                text = urlSafe ? text.TrimEnd('=').Replace('+', '-').Replace('/', '_') : text;
                text = width == 0 ? text : lineEnd + Wrap(text, width, lineEnd) + lineEnd;
                Walked walked = Walked.Of([.. encoding.Preamble, .. encoding.GetBytes(text)], size == 300 ? Way.OneByte : Way.Seekable);
                Assert.That(walked.Format, Is.EqualTo("base64+gzip"));
                Assert.That(walked.Entries.Single().Content, Is.EqualTo(Plain[..size]));
                Assert.That(walked.Problems, Is.Empty);
            }
        }
    }

    [Test]
    public void Text_after_it_is_delivered_as_it_is([Values("password=hunter2\n", "the key is abc\n", "token: abc\n")] string after, [Range(298, 300)] int size)
    {
        Walked walked = Walked.Of(Encoding.ASCII.GetBytes($"{Convert.ToBase64String(Packed.Gzip(Plain[..size]))}\n{after}"));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(Plain[..size]));
        Assert.That(Encoding.ASCII.GetString(walked.Extras["[trailing]"]), Is.EqualTo(after));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.TrailingData]));
    }

    [Test]
    public void Base64_of_no_archive_stays_text()
    {
        foreach (string text in (string[])[Convert.ToBase64String(Plain), Convert.ToHexString(Plain), "AbstractSingletonProxyFactoryBean\n", new string('A', 5000)])
            Assert.That(Walked.Of(Encoding.ASCII.GetBytes(text)).Files[""], Is.EqualTo(Encoding.ASCII.GetBytes(text)));
    }

    [TestCase(3, "base64+base64+base64+gzip")]
    [TestCase(4, null)]
    public void Looks_through_three_layers(int layers, string? format)
    {
        byte[] bytes = Packed.Gzip(Plain);
        for (int i = 0; i < layers; i++)
            bytes = Encoding.ASCII.GetBytes(Convert.ToBase64String(bytes));
        Assert.That(Walked.Of(bytes).Format, Is.EqualTo(format));
    }

    [TestCase("QUJD+/-_QUJD", "414243FBFFBF414243", null)]
    [TestCase("QQ==Qg==", "4142", null)]
    [TestCase("QUJDR", "414243", ProblemCode.Truncated)]
    public void Decodes_odd_groups(string text, string hex, ProblemCode? code)
    {
        using var source = new PeekStream(new MemoryStream(Encoding.ASCII.GetBytes(text)));
        using var content = new Base64Content(source);
        (byte[] bytes, ArchiveException? failure) = Packed.Drain(content);
        Assert.That((Convert.ToHexString(bytes), failure?.Problem.Code), Is.EqualTo((hex, code)));
    }

    [Test]
    public void Resumes_anywhere()
    {
        byte[] plain = Data.Noise(150_000);
        Packed.AssertResumes(Encoding.Unicode.GetBytes(Wrap(Convert.ToBase64String(plain), 61, "\r\n")), plain, source => new Base64Content(source));
    }

    private static string Wrap(string text, int width, string lineEnd) => string.Join(lineEnd, text.Chunk(width).Select(line => new string(line)));
}
