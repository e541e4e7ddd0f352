using Archives.Formats.Codecs.Rar;
using Archives.Fuzz;
using static Archives.Tests.Rar.RarSamples;

namespace Archives.Tests.Rar;

[Category("Codec")]
public sealed class RarCodingTests
{
    private static readonly string[] Samples =
    [
        "rar15-compressed", "rar2-every-symbol", "rar4-every-symbol", "rar4-filters", "rar4-itanium",
        "rar4-ppmd-commands", "rar4-ppmd-filter", "rar5-every-symbol", "rar5-filters",
    ];

    /// <summary>The stored CRCs are those of what unar and bsdtar decode.</summary>
    [TestCase("rar2-every-symbol", "tokens", "sound-1", "sound-3")]
    [TestCase("rar4-every-symbol", "tokens", "jumps", "picture", "sound")]
    [TestCase("rar4-itanium", "code")]
    [TestCase("rar5-every-symbol", "tokens", "branches")]
    public void Every_kind_of_symbol_and_filter_gives_its_checksum(string name, params string[] entries)
    {
        Walked walked = Walk(name);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files.Keys, Is.EquivalentTo(entries));
    }

    [Test]
    public void A_model_lasts_across_a_Huffman_block_and_into_the_next_entry()
    {
        Walked walked = Walk("rar4-ppmd-commands");
        byte[] mixed = [.. Lines(2000), .. "~"u8, .. Lines(100), .. "-----------huffman"u8, .. Lines(500)];

        Assert.That(walked.Files["mixed.txt"], Is.EqualTo(mixed));
        Assert.That(walked.Files["follower.txt"], Is.EqualTo(Lines(900, 7)));
    }

    [Test]
    public void A_PPMd_block_can_announce_a_filter() =>
        Assert.That(Walk("rar4-ppmd-filter").Files["code"], Is.EqualTo(Code));

    [Test]
    public void RAR_7_has_either_coding() =>
        Assert.That(Walk("rar7-older-coding").Files.Values, Has.Exactly(2).EqualTo(Three["one.txt"]));

    [Test]
    public void A_dictionary_costs_what_the_content_fills()
    {
        var walked = Walked.Of(Bytes("large/rar5-far-match"), options: new() { MaxWindow = 1 << 20 });

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["far.txt"], Is.EqualTo(Lines(200)));
    }

    [Test]
    public void Only_a_match_that_reaches_past_the_limit_is_refused()
    {
        var walked = Walked.Of(Bytes("large/rar5-far-match"), options: new() { MaxWindow = 100_000 });

        Assert.That(walked.Files["big.txt"].SequenceEqual(Lines(700_000)));
        Assert.That(walked.Files["far.txt"], Is.Empty);
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    [Test]
    public void A_cut_in_filtered_code_gives_its_start([Values("rar4", "rar5")] string version)
    {
        byte[] archive = Bytes($"{version}-filters");
        byte[] packed = RarCodecs.FirstPackedEntryOf(archive)[1..];
        var walked = Walked.Of(archive[..(archive.AsSpan().IndexOf(packed) + packed.Length - 100)]);

        Assert.That(walked.Files["code"], Has.Length.GreaterThan(Code.Length / 2));
        Assert.That(Code.AsSpan().StartsWith(walked.Files["code"]));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void Tables_that_yield_nothing_are_charged()
    {
        // A block of RAR 5 that is not the last. Its first four symbols are runs of 138 zeros, which fill all its
        // tables.
        byte[] tables = [.. new byte[9], 0x01, 0x7F, 0x7F, 0x7F, 0x7F];
        byte[] block = [0x87, (byte)(0x5A ^ 0x87 ^ tables.Length), (byte)tables.Length, .. tables];
        var packed = new MemoryStream([.. Enumerable.Repeat(block, 30_000).SelectMany(bytes => bytes)]);
        using var decoder = new RarDecoder(Contexts.Create(new() { MaxBytes = 1 << 20 }));
        using Stream content = decoder.Begin(new RarParameters(50, 0, 1, 0), packed, continuesRun: false);

        var refusal = Assert.Throws<ArchiveException>(() => content.ReadByte());
        Assert.That(refusal.Problem.Code, Is.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void Matches_that_yield_nothing_are_charged()
    {
        // Tables of RAR 2.9 whose only code, a zero bit, repeats the last match. There is none, so it is empty.
        byte[] tables = Convert.FromHexString("004000000000000000007FFB5FFFE0");
        var packed = new MemoryStream([.. tables, .. new byte[4 << 20]]);
        using var decoder = new RarDecoder(Contexts.Create(new() { MaxBytes = 1 << 20 }));
        using Stream content = decoder.Begin(new RarParameters(29, 0, 1, 0), packed, continuesRun: false);

        Assert.That(Assert.Throws<ArchiveException>(() => content.ReadByte()).Message, Does.Contain("yields nothing"));
    }

    [Test]
    public void Mutants_show_nothing_of_the_pool_and_invent_nothing_at_a_cut([ValueSource(nameof(Samples))] string name)
    {
        byte[] seed = RarCodecs.FirstPackedEntryOf(Bytes(name));
        var random = new Random(name.Length);
        for (int trial = 0; trial < 25; trial++)
            Assert.DoesNotThrow(() => RarCodecs.CheckRar(Data.Mutate(seed, random)), $"trial {trial}");
    }
}
