using System.Text;
using static Archives.Tests.Pdf.Pdfs;

namespace Archives.Tests.Pdf;

public sealed class PdfTests
{
    private const string Attached = "<</F(a.bin)/EF<</F 2 0 R>>>>";

    private static readonly string Gzip = Encoding.Latin1.GetString(Pack.Gzip(Pack.A));

    [TestCase("attachment-and-object-stream.pdf", false)]
    [TestCase("rc4-40-against-changes.pdf", false)]
    [TestCase("aes-256-against-changes.pdf", false)]
    [TestCase("rc4-128-owner-password.pdf", true)]
    [TestCase("aes-128-user-password.pdf", true)]
    [TestCase("aes-256-r5-owner-password.pdf", true)]
    public void Every_cipher_is_read(string name, bool needsPassword)
    {
        byte[] pdf = Corpus.Read($"pdf/{name}");

        Walked walked = Walked.Of(pdf, options: new() { Passwords = needsPassword ? ["wrong", "secret"] : [] });

        Assert.That(walked.Entries[0].Content, Is.EqualTo(pdf));
        Assert.That(walked.Text("[text] page 1"), Is.EqualTo("token = alpha-0001token = bravo-0002\n"));
        Assert.That(walked.Files["b.txt.gz!b.txt"], Is.EqualTo(Pack.B));
        Assert.That(walked.Text("[strings]"), Does.Contain("UF: b.txt.gz\n"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_locked_file_is_reported()
    {
        byte[] pdf = Corpus.Read("pdf/aes-128-user-password.pdf");

        Assert.That(Walked.Of(pdf).Codes, Is.EqualTo([ProblemCode.Encrypted]));
        Assert.That(Walked.Of(pdf, options: new() { Passwords = ["no"] }).Codes,
            Is.EqualTo([ProblemCode.WrongPassword]));
    }

    [Test]
    public void Only_strings_that_a_search_would_miss_are_given()
    {
        string holder = Flate("7 0 <</V(packed)>>", "/Type/ObjStm/N 1/First 4");

        Walked walked = Walk(Of("<</A(plain)/B<6869>/C(\\141)/D(\u00fe\u00ff\0w)>>", holder));

        Assert.That(walked.Text("[strings]"), Is.EqualTo("B: hi\nC: a\nD: w\nV: packed\n"));
    }

    [TestCase("/Filter/ASCIIHexDecode", "61 6\n27>", "abp")]
    [TestCase("/Filter/ASCII85Decode", "z@:E_\nW@:B~>", "\0\0\0\0abcdab")]
    [TestCase("/Filter/RunLengthDecode", "\u0001ab\u00fdc\u0080", "abcccc")]
    [TestCase("/Filter/LZWDecode", "\u0080\u000b\u0060\u0050\u0022\u000c\u000c\u0085\u0001", "-----A---B")]
    public void Filters_are_undone(string filter, string data, string expected) =>
        Assert.That(Walk(Of(Stream(data, filter))).Text("[stream]"), Is.EqualTo(expected));

    [Test]
    public void Lzw_is_read_through_every_width() => Assert.That(
        Walked.Of(Corpus.Read("pdf/lzw.pdf")).Text("[stream]"),
        Has.Length.EqualTo(16018).And.EndWith("token = alpha-0001"));

    [TestCase(2, "a\u0001b\u0002", "abbd")]
    [TestCase(12, "\u0001a\u0001\u0002\u0001\u0001\u0004\u0001\u0001\u0003\u0032\u0002", "abbccdce")]
    public void Predictors_are_undone(int predictor, string rows, string expected)
    {
        Walked walked = Walk(Of(Flate(rows, $"/DecodeParms<</Predictor {predictor}/Columns 2>>")));

        Assert.That(walked.Text("[stream]"), Is.EqualTo(expected));
    }

    [Test]
    public void Images_and_plain_streams_give_nothing() =>
        Assert.That(Walk(Of(Flate("pixels", "/Subtype/Image"), Stream("plain"))).Entries, Has.Count.EqualTo(1));

    [Test]
    public void An_unknown_filter_is_named() =>
        Assert.That(Walk(Of(Stream("x", "/Filter/Other"))).Problems.Single().Message, Does.Contain("filter Other"));

    [Test]
    public void The_search_leaves_out_attachments_and_nothing_else()
    {
        Walked walked = Walk(Of(Attached, Stream(Gzip), Stream(Gzip, "/Subtype/Image")));

        Assert.That(walked.Files["a.bin!a.bin"], Is.EqualTo(Pack.A));
        Assert.That(walked.Entries.Count(entry => entry.Content.SequenceEqual(Pack.A)), Is.EqualTo(2));
    }

    [Test]
    public void An_attached_file_may_hold_the_keywords_that_end_a_stream()
    {
        string inner = Page("(inner)Tj");

        Walked walked = Walk(Of(Attached, $"<</Length 3 0 R>>stream\n{inner}\nendstream", $"{inner.Length}"));

        Assert.That(walked.Files["a.bin"], Is.EqualTo(Bytes(inner)));
        Assert.That(walked.Text("a.bin![text] page 1"), Is.EqualTo("inner\n"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_file_is_found_behind_other_bytes_and_in_base64()
    {
        string pdf = Page("(a)Tj", "", Stream("\0"));
        string filler = Repeat("filler\n", 300);

        Walked inProgram = Walk($"{filler}{pdf}\u0001{Gzip}");

        Assert.That(Walk($"HTTP/1.1 200 OK\n\n{pdf}").Extras.Keys, Is.EqualTo(["[text] page 1"]));
        Assert.That(Walk(pdf + Page("(b)Tj")).Text("[text] page 2"), Is.EqualTo("b\n"));
        Assert.That(inProgram.Text("[embedded] at 2100![text]"), Is.EqualTo("a\n"));
        Assert.That(inProgram.Files.Values, Does.Contain(Pack.A));
        Assert.That(Walk($"{{\"file\": \"{Convert.ToBase64String(Bytes(pdf))}\"}}").Extras.Values,
            Does.Contain(Bytes("a\n")));
    }

    [TestCase("<</A(never closed>>", ProblemCode.Truncated)]
    [TestCase("<</A[1>>", ProblemCode.Corrupt)]
    [TestCase("<</Filter/FlateDecode/Length 3>>stream\nbad\nendstream", ProblemCode.Corrupt)]
    [TestCase("lost stream\nx\nendstream", ProblemCode.Corrupt)]
    [TestCase("<</Length 900>>stream\nx\nendstream", ProblemCode.HeaderMismatch)]
    public void A_bad_object_costs_only_itself(string bad, ProblemCode code)
    {
        Walked walked = Walk(Of(bad, Stream("61", "/Filter/ASCIIHexDecode")));

        Assert.That(walked.Text("[stream] object 2"), Is.EqualTo("a"));
        Assert.That(walked.Codes, Is.EqualTo([code]));
    }

    [Test]
    public void A_cut_file_gives_what_it_has()
    {
        string pdf = Page("(a)Tj", "", Flate(Encoding.ASCII.GetString(Data.Prose(9000))));

        Walked walked = Walk(pdf[..^500]);

        Assert.That(walked.Text("[text] page 1"), Is.EqualTo("a\n"));
        Assert.That(walked.Text("[stream]"), Does.StartWith(Encoding.ASCII.GetString(Data.Prose(9000)[..5000])));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Truncated]));
    }

    [Test]
    public void Loops_end()
    {
        Walked walked = Walk(Of(
            "<</Type/Catalog/Pages 2 0 R>>", "<</Kids[2 0 R 3 0 R 3 0 R]/Parent 2 0 R>>",
            "<</Parent 2 0 R/Contents[5 0 R 4 0 R]>>", Flate("(a)Tj"), "5 0 R"));

        Assert.That(walked.Text("[text]"), Is.EqualTo("a\n"));
    }

    [Test]
    public void Forms_that_draw_each_other_do_not_multiply()
    {
        string[] forms = [.. Enumerable.Range(6, 40).Select(next =>
            Flate($"(a)Tj {Repeat("/X Do ", 10)}", $"/Subtype/Form/Resources<</XObject<</X {next} 0 R>>>>"))];

        Walked walked = Walk(Page("/X Do", "/XObject<</X 5 0 R>>", forms));

        Assert.That(walked.Extras.Values.Sum(text => text.Count(letter => letter == 'a')), Is.EqualTo(40));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Deep_nesting_is_damage() =>
        Assert.That(Walk(Page("(a)Tj" + Repeat("[", 200_000))).Codes, Is.EqualTo([ProblemCode.Corrupt]));

    [Test]
    public void Work_and_memory_follow_the_options()
    {
        string manyObjects = Of(Enumerable.Repeat("null", 20_000));

        AssertLimit("MaxBytes", Page(Repeat("q Q ", 2 << 20)), new() { MaxBytes = 1 << 20 });
        AssertLimit("MaxMetadata", Page(Repeat("(abc)Tj", 9000)), new() { MaxMetadata = 10_000 });
        AssertLimit("MaxMetadata", Of($"[{Repeat("1 ", 9000)}]"), new() { MaxMetadata = 10_000 });
        AssertLimit("MaxBuffer", manyObjects, new() { MaxBuffer = 1 << 20, MaxMetadata = 10_000 });

        static void AssertLimit(string option, string pdf, ArchiveOptions options) =>
            Assert.That(Walk(pdf, options).Problems.Single().Message, Does.Contain($"Raise {option}"));
    }

    [Test]
    public void Without_the_package_a_warning_names_it([Values("", "\n")] string prefix)
    {
        Walked walked = Walked.Of(Bytes(prefix + Page("(a)Tj", "", Stream("\0"))).Source(), ArchiveEngine.Create());

        Assert.That(walked.Problems.Single().Message, Does.Contain("Archives.Documents"));
        Assert.That(walked.Summary.IsComplete);
    }
}
