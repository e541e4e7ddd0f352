using static Archives.Tests.Pdf.Pdfs;

namespace Archives.Tests.Pdf;

public sealed class PdfTextTests
{
    private const string Composite = "/Font<</F<</Subtype/Type0/Encoding/Identity-H/ToUnicode 5 0 R>>>>";

    [TestCase("[(to)30(k)-40(en)-280(=)-280(a)]TJ", "token = a\n")]
    [TestCase("(W)Tj 9.44 0 Td (i)Tj 2.22 0 Td (m)Tj 11 0 Td (x)Tj", "Wim x\n")]
    [TestCase("12 TL (a)Tj T* (b)Tj (c)' 0 0 (d)\" 0 -12 TD (e)Tj", "a\nb\nc\nd\ne\n")]
    [TestCase("-2.7 Tw (to ken)Tj 0 Tw ( = a)Tj", "token = a\n")]
    [TestCase("1.5 Tc (token)Tj 3 Tc (=a)Tj", "token= a\n")]
    [TestCase("0 1 -1 0 0 0 Tm (a)Tj 0 1 -1 0 0 5.56 Tm (b)Tj 0 1 -1 0 20 0 Tm (c)Tj", "ab\nc\n")]
    [TestCase("(\\050a\\\nb\\)(c)\\351)Tj <2D4>Tj", "(ab)(c)é-@\n")]
    [TestCase("BI /W 1 ID \u0001EI \u00ff(\u0002 more bytes\nEI (a)Tj", "a\n")]
    [TestCase("/Figure<</Alt(key)/Lang(en)>>BDC (a)Tj EMC %note\n", "a\nkey\nnote\n")]
    public void Glyphs_are_joined_into_words_and_lines(string operators, string expected)
    {
        Walked walked = Walk(Page($"BT /F 10 Tf {operators} ET"));

        Assert.That(walked.Text("[text] page 1"), Is.EqualTo(expected));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("/Encoding<</Differences[1/f_i/underscore/uni0041/one.sc/fl/minus]>>", "010203040506", "fi_A1fl-")]
    [TestCase("/Encoding/MacRomanEncoding", "418A", "Aä")]
    [TestCase("/Subtype/Type0/Encoding/UniJIS-UCS2-H", "00413042", "Aあ")]
    [TestCase("/Subtype/Type0/Encoding/90ms-RKSJ-H", "4182A042", "AあB")]
    [TestCase("/Subtype/Type0/DescendantFonts[<</CIDSystemInfo<</Ordering(GB1)>>>>]", "00220023", "AB")]
    public void A_font_without_a_map_is_read_by_its_encoding(string font, string codes, string expected) =>
        Assert.That(Walk(Page($"/F 9 Tf <{codes}>Tj", $"/Font<</F<<{font}>>>>")).Text("[text]"),
            Is.EqualTo(expected + "\n"));

    [Test]
    public void A_map_gives_the_text_and_its_ranges_cost_nothing()
    {
        string map = "1 beginbfchar <0001> <00660069> endbfchar "
            + "2 beginbfrange <0002> <0003> [<0078> <0079>] <0010> <FFFFFFFF> <0041> endbfrange";

        Walked walked = Walk(Page("/F 9 Tf <000100030012>Tj", Composite, Flate(map)));

        Assert.That(walked.Text("[text]"), Is.EqualTo("fiyC\n"));
        Assert.That(walked.Text("[stream] object 5"), Is.EqualTo(map));
    }

    [Test]
    public void Writing_in_glyphs_without_a_meaning_is_a_warning()
    {
        Problem problem = Walk(Page($"/F 9 Tf <{Repeat("0102", 40)}>Tj", Composite)).Problems.Single();

        Assert.That((problem.Code, problem.Severity), Is.EqualTo((ProblemCode.Unsupported, ProblemSeverity.Warning)));
    }

    [Test]
    public void A_form_is_read_where_it_is_drawn_and_else_on_its_own()
    {
        string[] forms =
            [Flate("(drawn)Tj /X Do", "/Subtype/Form/Matrix[1 0 0 1 0 50]"), Flate("(hidden)Tj", "/Subtype/Form")];

        Walked walked = Walk(Page("(page)Tj /X Do", "/XObject<</X 5 0 R>>", forms));

        Assert.That(walked.Text("[text] page 1"), Is.EqualTo("page\ndrawn\n"));
        Assert.That(walked.Text("[text] object 6"), Is.EqualTo("hidden\n"));
    }

    [Test]
    public void What_an_update_has_replaced_is_still_given()
    {
        Walked walked = Walk(Page("(token = a)Tj").TrimEnd() + Object(4, Flate("(redacted)Tj")) + Trailer);

        Assert.That(walked.Text("[text] page 1"), Is.EqualTo("redacted\n"));
        Assert.That(walked.Text("[text] object 3"), Is.EqualTo("token = a\n"));
    }

    [Test]
    public void Content_that_is_more_than_operators_also_arrives_as_it_is() =>
        Assert.That(Walk(Page("token = alpha")).Text("[stream] object 4"), Is.EqualTo("token = alpha"));

    [TestCase("embedded-font.pdf", "token = alpha-0001\n")]
    [TestCase("ghostscript-ascii85.pdf", "token = alpha-49422479\n")]
    public void Real_producers_are_read(string name, string lastLine) =>
        Assert.That(Walked.Of(Corpus.Read($"pdf/{name}")).Text("[text] page 1"), Does.EndWith(lastLine));
}
