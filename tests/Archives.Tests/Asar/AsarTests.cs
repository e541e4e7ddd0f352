using System.Text;
using Archives.Formats.Containers.Asar;

namespace Archives.Tests.Asar;

public class AsarTests
{
    private const string FileA = """{"size":19,"offset":"0"}""";

    [Test]
    public void Files_links_and_unpacked_files_are_told_apart()
    {
        byte[] asar = Corpus.Read("asar/link-and-unpacked.asar");

        Walked walked = Walked.Of(asar);

        Assert.That(walked.Files, Is.EquivalentTo(
            new Dictionary<string, byte[]> { ["a.txt"] = Pack.A, ["dir/b.txt"] = Pack.B, ["empty"] = [] }));
        Assert.That(walked.Entries.Single(each => each.Path == "dir/link").Entry.LinkTarget, Is.EqualTo("../a.txt"));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.HeaderMismatch]));
        Assert.That(Handles.Check(new AsarFormat(), asar, new()), Does.Contain(("a.txt", true)));
    }

    [Test]
    public void Changed_content_fails_its_hash()
    {
        Walked walked = Walked.Of(Pack.Flip(Corpus.Read("asar/plain.asar"), ^1));

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.ChecksumMismatch]));
        Assert.That(walked.Problems[0].Path.Name, Is.EqualTo("dir/words.txt"));
    }

    [Test]
    public void Bytes_between_files_are_delivered([Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Walked walked = Walked.Of(Asar(""" "b":{"size":19,"offset":"19"} """), way);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That((walked.Extras["[gap]"], walked.Files["b"]), Is.EqualTo((Pack.A, Pack.B)));
    }

    [Test]
    public void Shared_content_needs_a_source_that_seeks()
    {
        byte[] asar = Asar($""" "a":{FileA},"copy":{FileA} """);

        Assert.That(Walked.Of(asar).Files["copy"], Is.EqualTo(Pack.A));
        Assert.That(Walked.Of(asar, Way.Streamed).Codes, Does.Contain(ProblemCode.LimitExceeded));
    }

    [TestCase(""" "b":{"size":19,"offset":"-1"} """, ProblemCode.Corrupt)]
    [TestCase(""" "b":{"size":1e99,"offset":"19"} """, ProblemCode.Corrupt)]
    [TestCase(""" "b":{"size":999999999999,"offset":"19"} """, ProblemCode.Truncated)]
    [TestCase(""" "b":7 """, ProblemCode.Corrupt)]
    [TestCase(""" "b":{"size" """, ProblemCode.Corrupt)]
    public void A_damaged_entry_loses_no_bytes(string entry, ProblemCode code)
    {
        Walked walked = Walked.Of(Asar($""" "a":{FileA},{entry}"""));

        Assert.That(walked.Codes, Does.Contain(code));
        Assert.That(walked.Files["a"], Is.EqualTo(Pack.A));
        Assert.That(walked.Entries[^1].Content, Is.EqualTo(Pack.B));
    }

    [Test]
    public void A_name_may_be_escaped_or_invalid()
    {
        Walked walked = Walked.Of(Asar($$""" "\u00e9":{{FileA}},"\ud800":{"size":19,"offset":"19"} """));

        Assert.That(walked.Problems, Is.Empty);
        Assert.That((walked.Files["é"], walked.Files[@"\ud800"]), Is.EqualTo((Pack.A, Pack.B)));
    }

    [Test]
    public void A_deep_tree_is_cut_off()
    {
        Walked walked = Walked.Of(Asar(string.Concat(Enumerable.Repeat(""" "d":{"files":{""", 100_000))));

        Assert.That(walked.Codes, Does.Contain(ProblemCode.Corrupt));
        Assert.That(walked.Entries, Has.Count.LessThan(300));
    }

    [Test]
    public void Long_paths_are_held_to_the_buffer()
    {
        string files = string.Join(',', Enumerable.Range(0, 1000).Select(number => $""" "{number}":{FileA}"""));
        byte[] asar = Asar($"\"{new string('d', 60_000)}\":{{\"files\":{{{files}}}}}");

        Walked walked = Walked.Of(asar, options: new() { MaxBuffer = 1 << 20, MaxEntries = 3 });

        Assert.That(walked.Problems[0].Message, Does.Contain("MaxBuffer"));
        Assert.That(walked.Codes[0], Is.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void It_is_found_in_a_carrier()
    {
        Walked walked = Walked.Of([.. Data.Noise(1000), .. Corpus.Read("asar/plain.asar"), .. Data.Noise(99)]);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["[embedded] at 1000!dir/b.txt"], Is.EqualTo(Pack.B));
    }

    private static byte[] Asar(string entries)
    {
        byte[] text = Encoding.UTF8.GetBytes("{\"files\":{" + entries + "}}");
        byte[] padding = new byte[-text.Length & 3];
        int[] sizes = [4, text.Length + padding.Length + 8, text.Length + padding.Length + 4, text.Length];
        return [.. sizes.SelectMany(BitConverter.GetBytes), .. text, .. padding, .. Pack.A, .. Pack.B];
    }
}
