using System.Buffers.Binary;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lzma;
using static Archives.Tests.Lzma.LzmaSamples;

namespace Archives.Tests.Lzma;

/// <summary>LZMA2 that resets its dictionary now and then, as 7-Zip writes it on several threads.</summary>
public sealed class SectionTests
{
    private static readonly byte[] Xz = Corpus.Read("xz/blocks-for-threads.xz");
    private static readonly XzBlockHeader Header = XzBlockHeader.Parse(Xz.AsSpan(12, XzBlockHeader.SizeFrom(Xz[12])), 12);

    /// <summary>The first block that xz wrote, without its end mark.</summary>
    private static readonly byte[] Packed = Xz.AsSpan(12 + Header.Size, (int)Header.PackedSize.Value - 1).ToArray();

    private static readonly byte[] Noise = Data.Noise(80_000);
    private static readonly byte[] Whole = [.. Packed, .. Packed, .. Stored(Noise), .. Packed, .. Stored(Alpha), .. Packed, .. Packed, 0, .. Bravo];

    [Test]
    public void Other_threads_decode_the_sections()
    {
        byte[] block = Content(Xz, "xz")[..(int)Header.UnpackedSize.Value];
        byte[] expected = [.. block, .. block, .. Noise, .. block, .. Alpha, .. block, .. block];
        FormatContext context = Contexts.Create(new() { Threads = 3 });

        Assert.That(Decode(Whole, context), Is.EqualTo((Data.Digests(expected)[0], Whole.Length - Bravo.Length, (string)null)));
        Assert.That(context.StartsJobs);
        Assert.That(context.TryReserve(context.Options.MaxBuffer / 2), "All memory has come back.");
    }

    [Test]
    public void Threads_change_neither_content_nor_problems([Values(200_000, 256 << 20)] long maxBuffer)
    {
        var random = new Random(1);
        for (int round = 0; round < 60; round++)
        {
            byte[] damaged = round % 3 == 0 ? Whole[..random.Next(Whole.Length)] : Data.Mutate(Whole, random);

            Assert.That(
                Decode(damaged, Contexts.Create(new() { Threads = 3, MaxBuffer = maxBuffer })),
                Is.EqualTo(Decode(damaged, Contexts.Create())));
        }
    }

    private static byte[] Stored(byte[] content) => [.. content.Chunk(50_000).SelectMany((chunk, index) =>
    {
        byte[] header = [index == 0 ? Lzma2Chunk.StoredInNewDictionary : Lzma2Chunk.Stored, 0, 0];
        BinaryPrimitives.WriteUInt16BigEndian(header.AsSpan(1), (ushort)(chunk.Length - 1));
        return header.Concat(chunk);
    })];

    private static (string Content, long End, string Problem) Decode(byte[] packed, FormatContext context)
    {
        using var source = new PeekStream(new MemoryStream(packed));
        using Stream decoder = Codec.Lzma2(new[] { Header.Dictionary }).Open(source, context);
        using var output = new PeekStream(decoder);
        return (Data.Digests(output.ReadAll())[0], source.Position, output.Failure?.Message);
    }
}
