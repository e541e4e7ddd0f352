using System.IO.Hashing;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Shared;

namespace Archives.Tests.Deflate;

[Category("Codec")]
public class ChecksumTests
{
    [Test]
    public void Both_agree_with_a_reference_at_every_length_and_in_pieces()
    {
        byte[] noise = Data.Noise(1600);
        for (int length = 0; length <= noise.Length; length++)
        {
            byte[] data = noise[..length], front = data[..(length / 3)], back = data[(length / 3)..];
            Assert.That(Crc.Update(Crc.Update(0, front), back), Is.EqualTo(Crc32.HashToUInt32(data)));
            Assert.That(Adler32.Update(Adler32.Update(Adler32.Initial, front), back), Is.EqualTo(AdlerByDefinition(data)));
        }
    }

    [Test]
    public void Adler_does_not_overflow_on_the_largest_bytes()
    {
        byte[] data = new byte[(2 << 20) + 77];
        Array.Fill(data, byte.MaxValue);
        Assert.That(Adler32.Update(Adler32.Initial, data), Is.EqualTo(AdlerByDefinition(data)));
    }

    private static uint AdlerByDefinition(byte[] data)
    {
        uint a = 1, b = 0;
        foreach (byte next in data)
        {
            a = (a + next) % 65521;
            b = (b + a) % 65521;
        }

        return (b << 16) | a;
    }
}
