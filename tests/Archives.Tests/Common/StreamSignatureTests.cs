namespace Archives.Tests.Common;

/// <summary>The signatures of the compressions, and of the containers that stream.</summary>
public sealed class StreamSignatureTests
{
    private static readonly string[] Formats =
    [
        "gzip", "bzip2", "xz", "zstd", "lz4", "lzip", "lzma", "snappy", "lzfse", "pbzx",
        "tar", "cpio", "ar", "rpm", "xar",
    ];

    private static IEnumerable<string> Samples => Corpus.Names.Where(name => Formats.Contains(FormatOf(name)));

    [Test]
    public void Every_sample_is_confirmed_but_those_that_are_empty_odd_or_unmarked()
    {
        string[] unmarked =
        [
            "ar/no-members.a", "ar/thin.a", "bzip2/20-bit-codes.bz2", "bzip2/32767-selectors.bz2",
            "bzip2/bad-endless-run.bz2", "bzip2/bad-no-selector.bz2", "bzip2/code-lengths-with-detours.bz2",
            "bzip2/empty.bz2", "bzip2/unused-table-with-too-many-codes.bz2", "cpio/afio-large.cpio",
            "cpio/binary-big-endian.cpio", "cpio/binary-little-endian.cpio", "gzip/empty.gz", "lz4/empty.lz4",
            "lz4/mixed-frames.lz4", "lzip/empty.lz", "lzma/empty.lzma", "lzma/odd-dictionary.lzma",
            "lzma/unusual-properties.lzma", "tar/gnu-label-and-dump-directory.tar", "tar/gnu-second-volume.tar",
            "tar/v7.tar", "xz/empty.xz", "zstd/dictionary.zst", "zstd/empty.zst", "zstd/pzstd.zst",
            "zstd/skippable-frames.zst", "zstd/version-0.7.zst",
        ];

        IEnumerable<string> missed =
            Samples.Where(name => !Matches(FormatOf(name), [.. Corpus.Read(name), .. Data.Noise(300)]));

        Assert.That(missed, Is.EquivalentTo(unmarked));
    }

    [Test]
    public void Magic_before_noise_zeros_or_text_is_not_confirmed([ValueSource(nameof(Formats))] string format)
    {
        var random = new Random(1);
        byte[] noise = Data.Noise(200_000), text = Data.Prose(200_000);
        byte[] sparse = [.. noise.Select(value => random.Next(3) == 0 ? (byte)(value & 15) : (byte)0)];
        foreach (Signature signature in SignaturesOf(format))
        {
            foreach (byte[] filler in (byte[][])[noise, text, sparse, new byte[200_000]])
            {
                for (int start = 0; start < 3000; start++)
                {
                    Span<byte> candidate = filler.AsSpan(start);
                    byte[] covered = candidate.Slice(signature.Offset, signature.Magic.Length).ToArray();
                    signature.Magic.Span.CopyTo(candidate[signature.Offset..]);
                    if (signature.Matches(candidate))
                        Assert.Fail($"{Convert.ToHexString(candidate[..40])} was confirmed.");
                    covered.CopyTo(candidate[signature.Offset..]);
                }
            }
        }
    }

    [Test]
    public void No_cut_or_mutant_makes_a_confirmation_throw()
    {
        var random = new Random(1);
        foreach (string name in Samples)
        {
            byte[] start = [.. Corpus.Read(name).Take(600)];
            Signature[] signatures = SignaturesOf(FormatOf(name));
            for (int round = 0; round < start.Length; round++)
            {
                byte[] cut = start[..round], mutant = Data.Mutate(start, random);
                Assert.DoesNotThrow(
                    () => Array.ForEach(signatures, one => _ = one.Matches(cut) | one.Matches(mutant)), name);
            }
        }
    }

    [TestCase("gzip")]
    [TestCase("zstd")]
    public void Long_content_is_confirmed_whole_and_cut(string format)
    {
        byte[] prose = Data.Prose(400_000);
        foreach (byte[] content in (byte[][])[prose, Data.Noise(400_000), [.. new byte[300_000], .. prose]])
        {
            using var zstd = new ZstdSharp.Compressor();
            byte[] packed = format == "gzip" ? Pack.Gzip(content) : zstd.Wrap(content).ToArray();

            Assert.That(Matches(format, packed));
            Assert.That(Matches(format, packed[..(packed.Length / 2)]));
        }
    }

    [TestCase("gzip/empty.gz")]
    [TestCase("bzip2/tree.tar.bz2")]
    [TestCase("xz/tree.tar.xz")]
    [TestCase("zstd/tree.tar.zst")]
    [TestCase("lz4/tree.tar.lz4")]
    [TestCase("lzip/tree.tar.lz")]
    [TestCase("snappy/two-chunks.sz")]
    public void The_start_of_each_member_is_noted(string name)
    {
        byte[] member = Corpus.Read(name);
        var format = (ICompressionFormat)BuiltInFormats.All.Single(known => known.Name == FormatOf(name));
        FormatContext context = Contexts.Create();
        using var source = new PeekStream(new MemoryStream([.. member, .. member]));
        using Stream content = format.Open(source, context);

        content.ReadAll();

        Assert.That(context.MemberStart, Is.EqualTo(member.Length));
    }

    private static string FormatOf(string sample) => sample[..sample.IndexOf('/')];

    private static Signature[] SignaturesOf(string format) =>
        [.. BuiltInFormats.All.Single(known => known.Name == format).Signatures];

    private static bool Matches(string format, byte[] content) =>
        SignaturesOf(format).Any(signature => signature.Matches(content));
}
