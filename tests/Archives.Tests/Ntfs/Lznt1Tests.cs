using System.Text;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lznt1;

namespace Archives.Tests.Ntfs;

public sealed class Lznt1Tests
{
    [TestCase("05B0 08 616263 0320", 9, "Done", "abcabcabc")]
    [TestCase("05B0 08 616263 0320", 5, "Done", "abcab")]
    [TestCase("0230 616263 0000", 5, "Done", "abc\0\0")]
    [TestCase("05B0 08 616263 0330", 9, "Corrupt", "abc")]
    [TestCase("05B0 08 616263 FF2F", 9, "Corrupt", "abc")]
    [TestCase("02B0 01 0000", 9, "Corrupt", "")]
    [TestCase("0000", 9, "Corrupt", "")]
    [TestCase("05B0 08 6162", 9, "Truncated", "ab")]
    public void The_bytes_before_the_end_or_the_damage_are_written(string hex, int size, string status, string text)
    {
        byte[] output = Data.Noise(size);

        DecodeResult result = Lznt1Codec.Decode(Convert.FromHexString(hex.Replace(" ", "")), output);

        Assert.That(result.Status.ToString(), Is.EqualTo(status));
        Assert.That(Encoding.ASCII.GetString(output, 0, result.Written), Is.EqualTo(text));
    }

    [Test]
    public void A_short_chunk_is_filled_with_zeros()
    {
        byte[] output = Data.Noise(4097);

        Lznt1Codec.Decode(Convert.FromHexString("003061003062"), output);

        Assert.That(output, Is.EqualTo((byte[])[(byte)'a', .. new byte[4095], (byte)'b']));
    }
}
