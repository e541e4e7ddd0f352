using System.Text;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Carriers;

public sealed class TextCarrierTests
{
    private static readonly byte[] Secret = Data.Prose(60_000);

    private static readonly Dictionary<string, Func<string, string>> Spellings = new()
    {
        ["one line"] = value => $"key: {value}\nnext: word\n",
        ["escaped slashes"] = value => $"{{\"key\": \"{value.Replace("/", "\\/")}\"}}",
        ["escaped twice"] = value => $"\"{{\\\"key\\\": \\\"{value.Replace("/", "\\\\/")}\\\"}}\"",
        ["escaped plus"] = value => $"\"{value.Replace("+", "\\u002B").Replace("=", "\\u003d")}\"",
        ["wrapped in JSON"] = value => $"\"base64 -d <<EOF\\n{Wrap(value, "\\n")}\\n\"",
        ["YAML block"] = value => $"content: |\n    {Wrap(value, "\n    ")}\n  path: /etc\n",
        ["here-document"] = value => $"base64 -d <<END\n{value}\nEND\n",
        ["continued lines"] = value => $"KEY={Wrap(value, "\\\n")}\n",
        ["URL"] = value => $"https://host/?a=1&key={Uri.EscapeDataString(value)}&b=2",
        ["URL-safe"] = value => $"token \"{value.TrimEnd('=').Replace('+', '-').Replace('/', '_')}\"",
        ["PowerShell"] = value => $"[Convert]::FromBase64String('{value}')\r\n",
    };

    [Test]
    public void A_value_is_found_however_it_is_spelled([ValueSource(nameof(SpellingNames))] string spelling, [Range(0, 2)] int shorter)
    {
        byte[] packed = Pack.Gzip(Secret[shorter..]);
        foreach (Encoding encoding in (Encoding[])[Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode])
        {
            // In UTF-16 a value must start its run, which one behind an escape does not.
            if (encoding != Encoding.UTF8 && spelling == "wrapped in JSON")
                continue;
            byte[] text = [.. encoding.Preamble, .. encoding.GetBytes($"# Settings\n{Spellings[spelling](Convert.ToBase64String(packed))}")];

            Walked walked = Walked.Of(text);

            Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests([text, Secret[shorter..]])), encoding.WebName);
            Assert.That(walked.Problems, Is.Empty, encoding.WebName);
        }
    }

    [TestCase("bzip2/text.txt.bz2"), TestCase("xz/tree.tar.xz"), TestCase("zstd/tree.tar.zst"), TestCase("zip/infozip.zip")]
    [TestCase("7z/lzma2.7z"), TestCase("tar/gnu.tar"), TestCase("cpio/newc.cpio"), TestCase("zlib/dynamic-block.zz")]
    public void A_value_may_hold_any_format(string name)
    {
        byte[] archive = Corpus.Read(name);
        byte[] text = Encoding.ASCII.GetBytes(Spellings["YAML block"](Convert.ToBase64String(archive)));

        Assert.That(Data.Digests(Walked.Of(text).Files.Values), Is.EqualTo(Data.Digests(Walked.Of(archive).Files.Values.Prepend(text))));
    }

    [Test]
    public void Values_are_named_by_their_lines([Values(Way.Seekable, Way.Forward)] Way way)
    {
        string once = Convert.ToBase64String(Pack.Gzip(A));
        string twice = Convert.ToBase64String(Encoding.ASCII.GetBytes(Convert.ToBase64String(Pack.Gzip(B))));
        string text = $"{string.Concat(Enumerable.Repeat("# a comment\n", 100_000))}a: {once}\nb: [{twice}, {once}]\n";

        Walked walked = Walked.Of(Encoding.ASCII.GetBytes(text), way);

        Assert.That(
            walked.Entries.Where(visited => visited.Entry.Format is not null).Select(visited => $"{visited.Path} {visited.Entry.Format}"),
            Is.EqualTo([
                "[base64] at line 100001 base64+gzip",
                "[base64] at line 100002 base64+base64+gzip",
                $"[base64] at line 100002, column {twice.Length + 7} base64+gzip",
            ]));
    }

    [Test]
    public void Base64_of_anything_else_stays_as_it_is()
    {
        IEnumerable<string> hashes = Enumerable.Range(0, 5000).Select(number => Convert.ToBase64String(Data.Noise(70, number)[6..]));
        string text = $"# Keys\n{Convert.ToBase64String(Secret)}\nexample: H4sIAAAAAAAA\n{string.Join(",\n", hashes)}";

        Walked walked = Walked.Of(Encoding.ASCII.GetBytes(text));

        Assert.That((walked.Entries.Count, walked.Problems.Count), Is.EqualTo((1, 0)));
    }

    [Test]
    public void Unpadded_values_on_lines_of_their_own_each_start_anew()
    {
        byte[][] parts = [.. Enumerable.Range(0, 30).Select(number => Data.Prose(60 + number, number))];
        string text = string.Concat(parts.Select(part => Convert.ToBase64String(Pack.Gzip(part)).TrimEnd('=') + "\n"));

        Assert.That(Walked.Of(Encoding.ASCII.GetBytes(text)).Files.Values.Single(), Is.EqualTo(parts.SelectMany(part => part)));
    }

    [Test]
    public void A_word_that_was_taken_for_more_base64_arrives_as_text([Values(0, 48)] int lastLine, [Values(Way.Seekable, Way.Streamed)] Way way)
    {
        byte[] packed = Enumerable.Range(2000, 500).Select(size => Pack.Gzip(Secret[..size])).First(gzip => gzip.Length % 57 == lastLine);
        string text = $"{Wrap(Convert.ToBase64String(packed), "\n")}\nAKIA0123456789ABCDEF\n";

        Walked walked = Walked.Of(Encoding.ASCII.GetBytes(text), way);

        Assert.That(Encoding.ASCII.GetString(walked.Extras["[text]"]), Does.EndWith("\nAKIA0123456789ABCDEF\n"));
    }

    [TestCase("begin 644 a.txt\n%:&5L;&\\`\n`\nend\n", "hello", null)]
    [TestCase("begin 0600 a.txt\r\n\t#:&D\r\n\t\r\n\tend\r\n", "hi\0", null)]
    [TestCase("begin 644 a.txt\nM86%A86%A86%A86%A86%A86%A86%A86%A86%A86%A86%A86%A86%A86%A86%A\n#8F)", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaabb", ProblemCode.Truncated)]
    public void A_uuencoded_block_is_decoded(string block, string content, ProblemCode? code)
    {
        Walked walked = Walked.Of(Encoding.ASCII.GetBytes($"Hello,\n{block}"));

        Assert.That(Encoding.ASCII.GetString(walked.Files["[uuencode] at line 2!a.txt"]), Is.EqualTo(content));
        Assert.That(walked.Codes.Cast<ProblemCode?>().SingleOrDefault(), Is.EqualTo(code));
    }

    private static string[] SpellingNames() => [.. Spellings.Keys];

    private static string Wrap(string text, string lineEnd) => string.Join(lineEnd, text.Chunk(76).Select(line => new string(line)));
}
