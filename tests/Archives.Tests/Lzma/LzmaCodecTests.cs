using Archives.Formats.Codecs.Lzma;
using CsCheck;
using static Archives.Tests.Lzma.LzmaSamples;

namespace Archives.Tests.Lzma;

[Category("Codec")]
public class LzmaCodecTests
{
    [Test]
    public void Decodes_what_another_encoder_writes_and_stops_at_its_last_byte() =>
        Gen.Select(Gen.Int[0, 40_000], Gen.Int, Gen.Bool, Gen.Bool, Gen.Int[4096, 20_000], Gen.Int[0, 16]).Holds(
            25,
            each =>
            {
                (int size, int seed, bool hasMarker, bool knowsSize, int dictionary, int step) = each;
                byte[] content = Repeats(size, seed, dictionary);
                (byte[] properties, byte[] packed) = Encode(content, hasMarker, dictionary);
                using var source = new PeekStream(new WatchedStream([.. packed, .. "after"u8], canSeek: false) { MaxRead = 1 << step });
                using var decoder = new LzmaDecoder(source, properties, knowsSize || !hasMarker ? size : null, Contexts.Create());
                Assert.That(decoder.ReadAll(), Is.EqualTo(content));
                Assert.That(source.Position, Is.EqualTo(packed.Length));
            });

    [Test]
    public void The_window_grows_and_then_wraps()
    {
        byte[] content = Repeats(400_000, 1, 100_000);
        (byte[] properties, byte[] packed) = Encode(content, endMarker: true, dictionary: 100_000);
        Assert.That(Decoder(packed, properties, null).ReadAll(), Is.EqualTo(content));
    }

    [Test]
    public void A_stated_dictionary_alone_refuses_nothing([Values] bool knowsSize)
    {
        byte[] packed = Encode(Numbers, endMarker: true).Packed;
        byte[] properties = [0x5D, 0xFF, 0xFF, 0xFF, 0xFF];
        Assert.That(Decoder(packed, properties, knowsSize ? Numbers.Length : null).ReadAll(), Is.EqualTo(Numbers));
    }

    [Test]
    public void A_large_dictionary_costs_nothing_until_it_fills()
    {
        byte[] packed = Encode(Alpha, endMarker: true).Packed;
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.That(Decoder(packed, [0x5D, 0, 0, 0, 0x10], null).ReadAll(), Is.EqualTo(Alpha));
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(1 << 20));
    }

    [TestCase(-1, "past its declared size")]
    [TestCase(1, "ends after 13893 bytes")]
    public void A_wrong_size_is_corrupt_after_the_bytes_that_are_there(int error, string message)
    {
        (byte[] properties, byte[] packed) = Encode(Numbers, endMarker: true);
        using LzmaDecoder decoder = Decoder(packed, properties, Numbers.Length + error);
        byte[] buffer = new byte[20_000];
        Assert.That(buffer[..decoder.Read(buffer)], Is.EqualTo(Numbers[..(Numbers.Length + Math.Min(error, 0))]));
        Assert.That(Assert.Throws<ArchiveException>(() => decoder.ReadByte()).Message, Does.Contain(message));
    }

    [Test]
    public void A_match_from_outside_the_dictionary_is_corrupt()
    {
        byte[] noise = Data.Noise(6000);
        using LzmaDecoder decoder = Decoder(Encode([.. noise, .. noise], endMarker: true).Packed, [0x5D, 0, 0x10, 0, 0], null);
        Assert.That(Assert.Throws<ArchiveException>(() => decoder.ReadAll()).Message, Does.Match("reaches [0-9]+ bytes back, but the dictionary holds 4096"));
    }

    [TestCase("02 0000 41 00", "does not reset the dictionary")]
    [TestCase("01 0000 41 03", "reserved control byte 0x03")]
    [TestCase("01 0000 41 a0 0000 0005 000000000000 00", "sets no properties")]
    [TestCase("e0 0000 0005 08 000000000000 00", "invalid properties byte 8")]
    [TestCase("e0 0000 0005 5d 010000000000 00", "cannot start with 01")]
    [TestCase("e0 0000 0002 5d 000000000000 00", "3 packed bytes")]
    [TestCase("e0 0000 0007 5d 0000000000000000 00", "2 packed and 0 unpacked bytes are left")]
    [TestCase("e0 0000 0009 5d 0083fffbffffc0000000 00", "end marker")]
    [TestCase("e0 0003 0005 5d 00c000000000 00", "but the dictionary holds 0")]
    public void Invalid_LZMA2_chunks_are_corrupt(string hex, string message)
    {
        using var source = new PeekStream(new MemoryStream(Convert.FromHexString(hex.Replace(" ", ""))));
        using Lzma2Decoder decoder = new Lzma2Decoder(source, default).Begin([0], null, int.MaxValue);
        Problem problem = Assert.Throws<ArchiveException>(() => decoder.ReadAll()).Problem;
        Assert.That(problem.Code, Is.EqualTo(ProblemCode.Corrupt));
        Assert.That(problem.Message, Does.Contain(message));
    }

    [Test]
    public void Crc64_agrees_with_its_definition_at_every_length()
    {
        Assert.That(Crc64.Update(0, "123456789"u8), Is.EqualTo(0x995D_C9BB_DF19_39FA));
        byte[] bytes = Data.Noise(200);
        ulong byteByByte = 0;
        for (int length = 1; length <= bytes.Length; length++)
        {
            byteByByte = Crc64.Update(byteByByte, bytes.AsSpan(length - 1, 1));
            Assert.That(Crc64.Update(0, bytes.AsSpan(0, length)), Is.EqualTo(byteByByte));
        }
    }

    private static LzmaDecoder Decoder(byte[] packed, byte[] properties, long? size) => new(new PeekStream(new MemoryStream(packed)), properties, size, Contexts.Create());

    /// <summary>Noise and copies, from the nearest distances to the furthest that the dictionary allows.</summary>
    private static byte[] Repeats(int size, int seed, int dictionary)
    {
        var random = new Random(seed);
        byte[] bytes = Data.Noise(size, seed);
        for (int at = 50; at < size; at += random.Next(20))
        {
            int distance = Math.Min(at, random.Next(3) switch { 0 => random.Next(1, 40), 1 => dictionary - random.Next(40), _ => random.Next(1, dictionary) });
            for (int end = Math.Min(size, at + random.Next(300)); at < end; at++)
                bytes[at] = bytes[at - distance];
        }

        return bytes;
    }
}
