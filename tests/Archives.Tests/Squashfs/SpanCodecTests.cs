using Archives.Formats.Codecs;
using K4os.Compression.LZ4;

namespace Archives.Tests.Squashfs;

/// <summary>What holds for each decoder of the blocks of compressed file systems.</summary>
[Category("Codec")]
[TestFixture("zstd"), TestFixture("lz4"), TestFixture("lzma"), TestFixture("lzo")]
public sealed class SpanCodecTests
{
    private const int FirstBlock = 96;

    private readonly Codec _codec;
    private readonly byte[] _packed;
    private readonly byte[] _content;

    public SpanCodecTests(string name)
    {
        byte[] log = PackedTree.Files["log"];
        (_codec, _packed, _content) = name switch
        {
            "zstd" => (Codec.Zstd, Zstd(log), log),
            "lz4" => (Codec.Lz4Block, Lz4(log), log),
            "lzma" => (Codec.LzmaWithHeader, Lzma(), log[..(128 << 10)]),
            _ => (Codec.Lzo, Corpus.Read("squashfs/lzo-packed-tails.squashfs")[FirstBlock..], log[..(16 << 10)]),
        };
        _packed = _packed[.._codec.Decode(_packed, new byte[_content.Length]).Consumed];
    }

    [Test]
    public void Whole_data_is_done([Values(0, 1000)] int spareRoom)
    {
        Assert.That(Decode(_packed, _content.Length + spareRoom), Is.EqualTo((DecodeStatus.Done, _content.Length)));
    }

    [Test]
    public void A_short_output_is_filled([Values(1, 17, 5000)] int missing)
    {
        int room = _content.Length - missing;

        Assert.That(Decode(_packed, room), Is.EqualTo((DecodeStatus.OutputFull, room)));
    }

    [Test]
    public void A_cut_gives_the_start()
    {
        (DecodeStatus status, int written) = Decode(_packed[..^3], _content.Length + 1);

        Assert.That(status, Is.EqualTo(DecodeStatus.Truncated));
        Assert.That(written, Is.GreaterThan(_content.Length / 2));
    }

    [Test]
    public void Damage_gives_the_same_result_whatever_the_output_held()
    {
        var random = new Random(1);
        byte[] first = new byte[_content.Length];
        byte[] second = new byte[_content.Length];
        for (int round = 0; round < 300; round++)
        {
            byte[] mutant = Data.Mutate(_packed, random);
            Array.Fill(first, (byte)1);
            Array.Fill(second, (byte)2);
            DecodeResult result = _codec.Decode(mutant, first);

            Assert.That(_codec.Decode(mutant, second), Is.EqualTo(result));
            Assert.That(first.AsSpan(0, result.Written).SequenceEqual(second.AsSpan(0, result.Written)));
        }
    }

    /// <summary>The first block of the file "log", with whatever follows it.</summary>
    private static byte[] Lzma()
    {
        byte[] bytes = Corpus.Read("squashfs/lzma-no-fragments.squashfs")[FirstBlock..];
        return bytes[(bytes.AsSpan().IndexOf(BitConverter.GetBytes(128L << 10)) - 5)..];
    }

    private static byte[] Zstd(byte[] content)
    {
        using var compressor = new ZstdSharp.Compressor();
        return [.. compressor.Wrap(content), .. "padding"u8];
    }

    private static byte[] Lz4(byte[] content)
    {
        byte[] packed = new byte[content.Length];
        return packed[..LZ4Codec.Encode(content, packed)];
    }

    private (DecodeStatus Status, int Written) Decode(byte[] input, int room)
    {
        byte[] output = new byte[room];
        DecodeResult result = _codec.Decode(input, output);
        Assert.That(_content.AsSpan().StartsWith(output.AsSpan(0, result.Written)));
        return (result.Status, result.Written);
    }
}
