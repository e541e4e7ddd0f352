using System.Text;
using Archives.Formats.Disks.Udif;
using Archives.Tests.Dmg;

namespace Archives.Tests.Disks;

/// <summary>Steps that the tests of bare volumes share.</summary>
internal static class RawVolumes
{
    /// <summary>The bytes of the corpus file <c>NAME.img.zst</c>, unpacked.</summary>
    public static byte[] Unpack(string name)
    {
        using var stream = new ZstdSharp.DecompressionStream(new MemoryStream(Corpus.Read($"{name}.img.zst")));
        return stream.ReadAll();
    }

    public static byte[] Text(string text) => Encoding.ASCII.GetBytes(text);

    /// <summary>Where some bytes first lie, which they must.</summary>
    public static int Find(byte[] volume, ReadOnlySpan<byte> bytes)
    {
        int offset = volume.AsSpan().IndexOf(bytes);
        Assert.That(offset, Is.Not.Negative);
        return offset;
    }

    /// <summary>An image that stores only these pieces of its disk. They are whole sectors, in order.</summary>
    public static byte[] Thin(long size, params (long Offset, byte[] Bytes)[] pieces)
    {
        var image = new ImageBuilder();
        long end = 0;
        foreach ((long offset, byte[] bytes) in pieces.Append((size, [])))
        {
            if (offset > end)
                image.Add(ChunkMethod.Zero, offset - end, []);
            if (bytes.Length > 0)
                image.Add(ChunkMethod.Zlib, bytes.Length, ImageBuilder.Zlib(bytes));
            end = offset + bytes.Length;
        }

        return image.Build();
    }

    /// <summary>
    /// Walks a volume with some of the bytes changed that are not zeros, which in a packed corpus file no mutation
    /// reaches. <see cref="Walked"/> fails the test if the reader throws.
    /// </summary>
    /// <returns>The codes of the problems that were met.</returns>
    public static HashSet<ProblemCode> Mutate(byte[] volume, int rounds)
    {
        if (int.TryParse(Environment.GetEnvironmentVariable("ARCHIVES_MUTATIONS"), out int asked))
            rounds = 3 * asked;
        int[] places = [.. Enumerable.Range(0, volume.Length - 1).Where(at => IsField(volume, at))];
        var random = new Random(1);
        HashSet<ProblemCode> codes = [];
        for (int round = 0; round < rounds; round++)
        {
            (int At, byte Value)[] originals = [.. random.GetItems(places, 4).Select(at => (at, volume[at]))];
            foreach ((int at, byte value) in originals)
                volume[at] = random.Next(4) switch { 0 => 0, 1 => 0xFF, _ => (byte)(value ^ (1 << random.Next(8))) };
            codes.UnionWith(Walked.Of(volume, options: new() { MaxBytes = 1 << 20, Threads = 1 }).Codes);
            foreach ((int at, byte value) in originals)
                volume[at] = value;
        }

        return codes;
    }

    /// <summary>Numbers have zeros beside them, and text does not.</summary>
    private static bool IsField(byte[] volume, int at) => (volume[at] == 0) != (volume[at + 1] == 0);
}
