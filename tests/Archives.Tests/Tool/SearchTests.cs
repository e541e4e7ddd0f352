using System.Text;
using Archives.Cli;
using Archives.Cli.Search;
using CsCheck;

namespace Archives.Tests.Tool;

public sealed class SearchTests
{
    [TestCase("b.", "a\nbc\r\nxbd", "2:bc", "3:xbd")]
    [TestCase("c$", "abc\r\ncd\r\n", "1:abc")]
    [TestCase(@"a\sb", "a\nb\na b\n", "3:a b")]
    [TestCase("^$", "a\n\nb\n", "2:")]
    [TestCase("[[:digit:]]{2}", "digit\n42\n", "2:42")]
    [TestCase("key-.", "\0\u0001junk key-1 junk key-2\n\0key-3", "1:key-1", "1:key-2", "2:key-3")]
    public void Text_gives_lines_and_binary_gives_matches(string pattern, string content, params string[] expected) =>
        Assert.That(Search(pattern, Encoding.UTF8.GetBytes(content)), Is.EqualTo(expected));

    [Test]
    public void Wide_text_is_read_with_or_without_its_mark([Values("utf-16", "utf-16BE", "utf-32")] string name, [Values] bool hasMark)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        byte[] mark = hasMark || name == "utf-32" ? encoding.GetPreamble() : [];

        Assert.That(Search("clé", [.. mark, .. encoding.GetBytes("one\r\nla clé\r\n")]), Is.EqualTo(new[] { "2:la clé" }));
    }

    [Test]
    public void Text_of_the_other_width_is_found_too([Values(100, 101, 32_760, 32_761)] int offset)
    {
        Assert.That(Search(@"key-\d+", [.. new byte[offset], .. Encoding.Unicode.GetBytes("a key-12345"), 7, 7]), Is.EqualTo(new[] { "1:key-12345" }));
        Assert.That(Search(@"key-\d+", [0xFF, 0xFE, .. Encoding.Unicode.GetBytes(new string('x', offset)), .. "a key-12345"u8]), Is.EqualTo(new[] { "1:key-12345" }));
    }

    [Test]
    public void A_match_at_any_edge_of_a_long_line_is_found_once()
    {
        byte[] line = new byte[3 << 20];
        Array.Fill(line, (byte)'z');
        int[] starts = [.. Enumerable.Range(1, 95).Select(edge => (edge << 15) - (edge % 11))];
        foreach (int start in starts)
            Encoding.ASCII.GetBytes($"key-{start:D7}").CopyTo(line, start);

        Assert.That(Search(@"key-\d+", line), Is.EqualTo(starts.Select(start => $"1:key-{start:D7}")));
        Assert.That(Search("^key|^z{5}k|[0-9]$", line), Is.Empty);
    }

    [Test]
    public void A_pattern_that_would_backtrack_for_ever_ends() => Assert.That(Search("(a+)+b$", Encoding.ASCII.GetBytes(new string('a', 100_000))), Is.Empty);

    [Test]
    public void A_password_file_is_read_as_people_save_it([Values("utf-8", "utf-16", "utf-16BE", "latin1")] string name, [Values] bool hasMark, [Values("\n", "\r\n", "\r")] string end)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        byte[] file = [.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes($"sésame{end}{end}two words {end}")];

        Assert.That(PasswordList.Of(LineFile.Parse(file)), Is.EqualTo(new[] { "sésame", "two words ", "two words" }));
    }

    [TestCase("AKIA[0-9A-Z]{16}|ghp_\\w+|xox[bp]-.*|[Pp]assword *=", "AKIA", "ghp_", "xoxb-", "xoxp-", "Password", "password")]
    [TestCase(@"^(?:api|secret)_key\b", "api_key", "secret_key")]
    [TestCase(@"ab?c\.def{0,3}", "c.de")]
    [TestCase(@"x(?<word>long)+y", "long")]
    [TestCase("a{,2}", "a{,2}")]
    [TestCase("key|.")]
    [TestCase("(?x) k e y")]
    [TestCase("[a-z-[b]]key")]
    public void Every_match_holds_one_of_the_required_literals(string expression, params string[] expected) =>
        Assert.That(RequiredLiterals.Of(expression, out _) ?? [], Is.EqualTo(expected));

    [Test]
    public void The_search_by_literals_finds_just_what_the_engine_does_on_every_line()
    {
        int filtered = 0, matched = 0;
        Gen.Int.Holds(600, seed =>
        {
            var random = new Random(seed);
            var style = new PatternStyle(IgnoresCase: random.Next(3) == 0, IsWord: random.Next(5) == 0);
            string expression = RandomExpression(random, depth: 2);
            var query = new Query(new Pattern([expression], style))
            {
                IsInverted = random.Next(8) == 0,
                TellsOnlyMatches = random.Next(4) == 0,
                LinesBefore = random.Next(4) / 2,
                LinesAfter = random.Next(4) / 3,
            };
            Query plain = query with { Pattern = new Pattern([expression], style) { Filter = null, CanTestBlocks = false } };
            byte[] content = RandomContent(random);

            List<string> expected = Search(plain, content);
            Assert.That(string.Join('\n', Search(query, content)), Is.EqualTo(string.Join('\n', expected)), expression);
            filtered += query.Pattern.Filter is null ? 0 : 1;
            matched += query.Pattern.Filter is not null && expected.Count > 0 ? 1 : 0;
        });

        Assert.That(filtered, Is.GreaterThan(300));
        Assert.That(matched, Is.GreaterThan(150));
    }

    [TestCase("key", "key monkey key_ (key)", "key", "key")]
    [TestCase("-k", "a-k -k,-k", "-k", "-k")]
    [TestCase("a|ab", "ab a", "ab", "a")]
    public void A_word_is_what_no_letter_touches(string pattern, string line, params string[] expected) => Assert.That(
        Search(new Query(new([pattern], new(IsWord: true))) { TellsOnlyMatches = true }, Encoding.UTF8.GetBytes(line)),
        Is.EqualTo(expected.Select(word => $"1:{word}")));

    [Test]
    public void Word_edges_are_greps_but_not_in_a_class() =>
        Assert.That(Search(@"\<key\>|x[\<]", "monkey\na key\nkeys\nx<\n"u8.ToArray()), Is.EqualTo(["2:a key", "4:x<"]));

    [Test]
    public void A_terminal_gets_a_long_line_only_around_its_match()
    {
        var hit = new Hit(1, new string('a', 1000) + "key" + new string('b', 1000), [1000..1003]);

        Assert.That(hit.Text[Cli.Output.Excerpt.Of(hit)], Is.EqualTo(new string('a', 80) + "key" + new string('b', 80)));
    }

    [Test]
    public void Context_comes_once_and_in_groups() => Assert.That(
        Search(new Query(new(["x"], default)) { LinesBefore = 2, LinesAfter = 1 }, "1\n2\n3\nx\n5\nx\n7\n8\n9\n10\nx"u8.ToArray()),
        Is.EqualTo(["--2-2", "3-3", "4:x", "5-5", "6:x", "7-7", "--9-9", "10-10", "11:x"]));

    [TestCase(null, "cp1252", "clé €")]
    [TestCase("shift_jis", "shift_jis", "鍵")]
    [TestCase("cp37", "cp37", "clé")]
    public void Text_that_is_not_utf8_is_read_in_the_other_encoding(string given, string actual, string word)
    {
        var query = new Query(new([$"^key={word}$"], default)) { Encoding = given is null ? null : TextEncoding.Find(given) };

        Assert.That(Search(query, TextEncoding.Find(actual).GetBytes($"one\r\nkey={word}\r\n")), Is.EqualTo([$"2:key={word}"]));
    }

    private static string RandomExpression(Random random, int depth)
    {
        string[] atoms = ["a", "b", "k", "K", "i", "ab", "ka", "é", " ", "-", @"\-", @"\.", ".", "[ab]", "[^a]", "[]k]", "[a-k]", @"\w", @"\x61", "{", "]"];
        string[] anchors = ["^", "$", @"\b", "(?i)", "(?-i)"];
        string[] quantifiers = ["", "", "", "", "", "", "", "?", "*", "+", "{2}", "{0,2}", "{1,}", "+?"];
        string[] groups = ["(", "(?:", "(?i:", "(?<name>"];
        return string.Join('|', Enumerable.Range(0, random.Next(1, 3)).Select(_ => string.Concat(Enumerable.Range(0, random.Next(1, 6)).Select(_ => Item()))));

        string Item() => random.Next(12) switch
        {
            0 => Pick(anchors),
            1 when depth > 0 => Pick(groups) + RandomExpression(random, depth - 1) + ")" + Pick(quantifiers),
            _ => Pick(atoms) + Pick(quantifiers),
        };

        string Pick(string[] choices) => choices[random.Next(choices.Length)];
    }

    /// <summary>Short stretches of text in several encodings, which lie across the edges of reads, among long ones of filler.</summary>
    private static byte[] RandomContent(Random random)
    {
        bool isBinary = random.Next(3) == 0;
        Encoding whole = random.Next(6) == 0 ? Encoding.Unicode : Encoding.UTF8;
        Encoding[] others = isBinary ? [whole, Encoding.Latin1, Encoding.Unicode, Encoding.BigEndianUnicode] : [whole];
        string filler = random.Next(30) == 0 ? "z" : "zzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzz\n";
        List<byte> content = [.. whole.GetPreamble()];
        for (int stretch = random.Next(1, 4); stretch > 0; stretch--)
        {
            int step = filler == "z" ? 448 << 10 : 4 << (10 + (3 * random.Next(2)));
            int edge = ((content.Count / step) + 1) * step;
            byte[] fill = whole.GetBytes(filler);
            for (int end = edge - (2 * random.Next(20)); content.Count < end;)
                content.Add(fill[content.Count % fill.Length]);
            content.AddRange(isBinary ? [0, 1] : []);
            string text = random.GetString("aaabbbkkKi\u212A\u0130é -.{]\n\r", random.Next(60));
            content.AddRange(others[random.Next(others.Length)].GetBytes(text));
        }

        return [.. content];
    }

    private static List<string> Search(string pattern, byte[] content) => Search(new Query(new Pattern([pattern], default)), content);

    private static List<string> Search(Query query, byte[] content)
    {
        List<string> found = [];
        using var search = new FileSearch(query, hit => found.Add($"{(hit.StartsGroup ? "--" : "")}{hit.Line}{(hit.IsContext ? '-' : ':')}{hit.Text}"));
        search.Run(new MemoryStream(content), firstOnly: false);
        return found;
    }
}
