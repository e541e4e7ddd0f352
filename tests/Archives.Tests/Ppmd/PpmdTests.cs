using Archives.Formats.Codecs.Ppmd;
using Archives.Fuzz;
using SharpCompress.Compressors.PPMd;

namespace Archives.Tests.Ppmd;

[Category("Codec")]
public sealed class PpmdTests
{
    private const int Mebibyte = 1 << 20;
    private const int SevenZipDataOffset = 32;

    /// <summary>The content of the archives in corpus/7z/large, which its stored CRC vouches for.</summary>
    private static byte[] Words => Walked.Of(Corpus.Read("7z/large/ppmd-1m.7z")).Files["words"];

    [Test]
    public void A_model_grows_fills_and_starts_again_as_that_of_7Zip([Values("ppmd-64k", "ppmd-1m")] string name)
    {
        var walked = Walked.Of(Corpus.Read($"7z/large/{name}.7z"));

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["words"], Has.Length.EqualTo(90_000));
    }

    [TestCase(Mebibyte, null)]
    [TestCase(300_000, ProblemCode.LimitExceeded)]
    public void A_model_costs_what_the_content_fills(int maxWindow, ProblemCode? expected)
    {
        FormatContext context = Contexts.Create(new() { MaxWindow = maxWindow });
        byte[] content = Decode(Packed("ppmd-1m"), 32, uint.MaxValue, 20_000, context, out ArchiveException failure);

        Assert.That(failure?.Problem.Code, Is.EqualTo(expected));
        Assert.That(content, Has.Length.GreaterThan(2000));
        Assert.That(Words.AsSpan().StartsWith(content));
    }

    [Test]
    public void Restarts_are_charged()
    {
        FormatContext context = Contexts.Create(new() { MaxBytes = 5000 });
        context.Charge(64 * Mebibyte, "The share that is free");
        byte[] content = Decode(Packed("ppmd-64k"), 3, 64 << 10, 90_000, context, out ArchiveException failure);

        Assert.That(content, Is.Not.Empty);
        Assert.That(failure?.Message, Does.StartWith("Clearing a PPMd model"));
    }

    [Test]
    public void Every_cut_gives_a_true_start()
    {
        byte[] words = Words;
        byte[] packed = Packed("ppmd-64k");
        for (int length = 0; length < 300; length++)
        {
            FormatContext context = Contexts.Create();
            byte[] content = Decode(packed[..length], 3, 64 << 10, words.Length, context, out ArchiveException failure);

            Assert.That(failure?.Problem.Code, Is.EqualTo(ProblemCode.Truncated));
            Assert.That(words.AsSpan().StartsWith(content) && content.Length >= (length - 8) / 2, $"cut at {length}");
        }
    }

    [Test]
    public void Noise_decodes_as_in_another_decoder()
    {
        var random = new Random(7);
        for (int trial = 0; trial < 60; trial++)
        {
            byte[] input = new byte[3000];
            random.NextBytes(input);
            input[1] %= 16;
            input[2] = 0;
            Assert.DoesNotThrow(() => RarCodecs.CheckPpmd(input), $"trial {trial}");
        }
    }

    /// <summary>
    /// Noise that comes twice builds contexts of every order, which is the most memory that a byte can take.
    /// </summary>
    [Test]
    public void Variant_I_gets_the_same_from_the_smaller_model_that_it_is_given([Values(2, 8, 16)] int order)
    {
        byte[] noise = Data.Noise(6000);
        byte[] text = [.. Enumerable.Repeat(noise, order + 1).SelectMany(bytes => bytes).Take(30_000)];
        byte[] packed = Encode(new PpmdProperties(32 * Mebibyte, order), text);
        byte[] statesLargestModel = [(byte)(0xF0 | (order - 1)), 0x0F, .. packed];
        using var source = new PeekStream(new MemoryStream(statesLargestModel));
        FormatContext context = Contexts.Create(new() { MaxWindow = 20 * Mebibyte });
        using Stream content = PpmdDecoder.VariantI(source, text.Length, context);

        Assert.That(content.ReadAll().SequenceEqual(text));
    }

    private static byte[] Packed(string name) => Corpus.Read($"7z/large/{name}.7z")[SevenZipDataOffset..];

    private static byte[] Encode(PpmdProperties properties, byte[] text)
    {
        var packed = new MemoryStream();
        using (Stream encoder = PpmdStream.Create(properties, packed, compress: true))
            encoder.Write(text, 0, text.Length);
        return packed.ToArray();
    }

    private static byte[] Decode(
        byte[] packed, byte order, uint memory, int size, FormatContext context, out ArchiveException failure)
    {
        using var source = new PeekStream(new MemoryStream(packed));
        using Stream content = PpmdDecoder.VariantH(source, [order, .. BitConverter.GetBytes(memory)], size, context);
        using var output = new MemoryStream();
        failure = null;
        try
        {
            content.CopyTo(output);
        }
        catch (ArchiveException thrown)
        {
            failure = thrown;
        }

        return output.ToArray();
    }
}
