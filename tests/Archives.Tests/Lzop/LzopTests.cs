using System.Buffers.Binary;
using Archives.Formats.Codecs.Deflate;
using Archives.Tests.Squashfs;

namespace Archives.Tests.Lzop;

public sealed class LzopTests
{
    // Behind a header with the name "blocks".
    private const int FirstBlock = 44;

    private static readonly byte[] Log = PackedTree.Files["log"];
    private static readonly byte[] Content = [.. Log, .. PackedTree.Files["mixed"], .. Log];
    private static readonly byte[] TwoBlocks = Corpus.Read("lzop/two-blocks-crc.lzo");

    [Test]
    public void Blocks_stream_under_the_stored_name_and_time()
    {
        Walked walked = Walked.Of(TwoBlocks, Way.Streamed);

        Assert.That(walked.Files["blocks"].SequenceEqual(Content));
        Assert.That(walked.Entries.Single().Entry.Modified, Is.EqualTo(Pack.Time));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_filter_is_undone()
    {
        Walked walked = Walked.Of(Corpus.Read("lzop/filter.lzo"));

        Assert.That(walked.Files["shifted"].SequenceEqual(PackedTree.Files["shifted"]));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Members_are_joined()
    {
        Walked walked = Walked.Of(Corpus.Read("lzop/three-members.lzo"));

        Assert.That(walked.Entries.Single().Content, Is.EqualTo(Pack.A.Concat(Pack.B)));
    }

    [TestCase(FirstBlock - 1, "header"), TestCase(FirstBlock + 8, "CRC-32")]
    public void A_wrong_checksum_costs_no_content(int at, string what)
    {
        Walked walked = Walked.Of(Pack.Flip(TwoBlocks, at));

        Assert.That(walked.Entries.Single().Content.SequenceEqual(Content));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Problems[0].Message, Does.Contain(what));
    }

    [Test]
    public void A_damaged_block_does_not_cost_the_next()
    {
        Walked walked = Walked.Of(PackedTree.Patched(TwoBlocks, FirstBlock + 12, 0x10, 0xFF, 0xFF));

        Assert.That(walked.Files["blocks"].SequenceEqual(Content.AsSpan(256 << 10)));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_cut_block_gives_its_start()
    {
        Walked walked = Walked.Of(TwoBlocks[..5000]);

        Assert.That(walked.Files["blocks"], Has.Length.GreaterThan(100_000));
        Assert.That(Content.AsSpan().StartsWith(walked.Files["blocks"]));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void The_first_header_with_an_extra_field_and_a_sum_of_stored_bytes_is_read([Values] bool isDamaged)
    {
        byte[] header = [9, 0, 9, 0, 1, 0, 0, 0, 0x42, .. new byte[8], 1, (byte)'x'];
        byte[] extra = [0, 0, 0, 3, .. "key"u8];
        byte[] packed = [17 + 2, (byte)'a', (byte)'b', 0x20 | 18, 4, 0, 0x11, 0, 0];
        byte[] sum = isDamaged ? Adler([]) : Adler(packed);
        byte[] block = [0, 0, 0, 22, 0, 0, 0, 9, .. sum, .. packed, 0, 0, 0, 0];
        byte[] file = [.. TwoBlocks[..9], .. header, .. Adler(header), .. extra, .. Adler(extra), .. block];
        Walked walked = Walked.Of(file);

        Assert.That(walked.Files["x"], Is.EqualTo("ababababababababababab"u8.ToArray()));
        Assert.That(walked.Extras["[extra]"], Is.EqualTo("key"u8.ToArray()));
        Assert.That(walked.Codes, Is.EqualTo(isDamaged ? new[] { ProblemCode.ChecksumMismatch } : []));
    }

    [Test]
    public void Another_method_is_named()
    {
        Walked walked = Walked.Of(PackedTree.Patched(TwoBlocks, 15, 128));

        Assert.That(walked.Problems.Single().Message, Does.Contain("method 128 is not supported"));
    }

    [Test]
    public void Only_a_whole_header_is_found_in_a_carrier()
    {
        Walked walked = Walked.Of([.. "carrier"u8, .. TwoBlocks[..9], .. Data.Noise(84), .. TwoBlocks]);

        Assert.That(walked.Files["[embedded] at 100!blocks"].SequenceEqual(Content));
        Assert.That(walked.Problems, Is.Empty);
    }

    private static byte[] Adler(byte[] bytes) =>
        BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(Adler32.Update(Adler32.Initial, bytes)));
}
