using System.Text;

namespace Archives.Tests.Fat;

/// <summary>Finds and changes the bytes of a volume.</summary>
internal static class VolumeImage
{
    /// <summary>The content of dir/words.txt, which every recipe puts in.</summary>
    public static byte[] Words => Walked.Of(Corpus.Read("iso9660/plain.iso")).Files["DIR/WORDS.TXT"];

    public static byte[] Load(string name)
    {
        if (!name.EndsWith(".zst", StringComparison.Ordinal))
            return Corpus.Read(name);
        using var unpacked = new ZstdSharp.DecompressionStream(new MemoryStream(Corpus.Read(name)));
        return unpacked.ReadAll();
    }

    public static int Find(this byte[] image, ReadOnlySpan<byte> bytes)
    {
        int offset = image.AsSpan().IndexOf(bytes);
        Assert.That(offset, Is.Not.Negative);
        return offset;
    }

    /// <summary>Writes a little-endian number.</summary>
    public static byte[] Put(this byte[] image, int offset, long value, int width = sizeof(uint))
    {
        BitConverter.GetBytes(value).AsSpan(0, width).CopyTo(image.AsSpan(offset));
        return image;
    }

    public static byte[] Put(this byte[] image, int offset, ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(image.AsSpan(offset));
        return image;
    }

    public static byte[] Utf16(string text) => Encoding.Unicode.GetBytes(text);

    public static ArchiveEntry Entry(this Walked walked, string path) =>
        walked.Entries.Single(visited => visited.Path == path).Entry;

    /// <summary>A disk whose one partition has a type of Windows, and a first sector of zeros.</summary>
    public static byte[] WithoutBootSector(byte[] volume) =>
        Disks.Mbr.Around(volume).Put(446 + 4, 0x07, 1).Put(Disks.Mbr.FirstOffset, new byte[512]);

    /// <summary>
    /// Walks mutants of an unpacked volume, since those of the corpus hit mostly its compression. A walk fails the test
    /// if anything but a problem comes of it.
    /// </summary>
    public static void AssertMutantsAreHarmless(byte[] image)
    {
        // Padding and text are passed over, so that most changes hit a structure.
        int[] used =
            [.. Enumerable.Range(0, image.Length).Where(at => image[at] is > 0 and < 0x61 or > 0x7A and < 0xFF)];
        int rounds = int.TryParse(Environment.GetEnvironmentVariable("ARCHIVES_MUTATIONS"), out int asked) ? asked : 20;
        var random = new Random(image.Length);
        var options = new ArchiveOptions { MaxBytes = 16 << 20, Threads = 1 };
        Assert.That(Walked.Of(image, options: options).Files, Has.Count.GreaterThan(1));
        for (int round = 0; round < rounds; round++)
        {
            byte[] mutant = [.. image];
            for (int changes = random.Next(1, 30); changes > 0; changes--)
            {
                int at = Math.Min(used[random.Next(used.Length)] + random.Next(4), image.Length - 1);
                mutant[at] = (byte)(random.Next(3) == 0 ? 0xFF : random.Next(256));
            }

            Walked.Of(round % 5 == 4 ? mutant[..used[random.Next(used.Length)]] : mutant, options: options);
        }
    }
}
