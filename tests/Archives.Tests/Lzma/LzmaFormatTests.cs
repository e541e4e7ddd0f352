using Archives.Formats.Compressions.Lzma;
using static Archives.Tests.Lzma.LzmaSamples;

namespace Archives.Tests.Lzma;

public class LzmaFormatTests
{
    [TestCase("end-marker")]
    [TestCase("size-and-end-marker")]
    [TestCase("unusual-properties")]
    [TestCase("odd-dictionary")]
    public void Reads(string name) => Assert.That(Content(Corpus.Read($"lzma/{name}.lzma"), "lzma"), Is.EqualTo(Numbers));

    [TestCase(0)]
    [TestCase(1)]
    [TestCase(9000)]
    public void Reads_a_known_size_without_an_end_marker(int size)
    {
        (byte[] properties, byte[] packed) = Encode(Numbers[..size], endMarker: false);
        Assert.That(Content([.. properties, .. BitConverter.GetBytes((long)size), .. packed], "lzma"), Is.EqualTo(Numbers[..size]));
    }

    [Test]
    public void Trailing_data_is_delivered() => AssertTrailingDataIsDelivered(Corpus.Read("lzma/end-marker.lzma"), Numbers, Bravo);

    [Test]
    public void Cuts_are_truncated() => AssertCutsAreTruncated(Corpus.Read("lzma/end-marker.lzma"), Numbers, shortest: 18);

    [Test]
    public void Small_numbers_and_zeros_are_not_taken_for_it()
    {
        var random = new Random(5);
        var format = new LzmaFormat();
        for (int i = 0; i < 20_000; i++)
        {
            byte[] table = random.GetItems<byte>([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 8, 16, 0x40, 0x80, 0xFF], random.Next(18, 600));
            Assert.That(format.Probe(new Sample(table, table, table.Length, "")), Is.EqualTo(Confidence.None), () => Convert.ToHexString(table));
        }
    }

    [Test]
    public void A_likely_header_before_zeros_is_not_taken_for_it() =>
        Assert.That(Walked.Of([0x5D, 0, 0, 1, 0, 100, .. new byte[500]]).Format, Is.Null);
}
