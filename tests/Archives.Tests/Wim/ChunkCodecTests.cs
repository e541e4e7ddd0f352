using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lzx;
using Archives.Formats.Codecs.Xpress;

namespace Archives.Tests.Wim;

public class ChunkCodecTests
{
    [Test]
    public void A_cut_chunk_gives_only_right_bytes([Values("xpress", "lzx")] string name)
    {
        (Codec codec, byte[] chunk) = ChunkOfWords(name);
        byte[] output = new byte[SampleTree.Words.Length];
        for (int length = 0; length <= chunk.Length; length++)
        {
            DecodeResult result = codec.Decode(chunk.AsSpan(0, length), output);

            Assert.That(SampleTree.Words.AsSpan().StartsWith(output.AsSpan(0, result.Written)), $"cut at {length}");
            Assert.That(result.Status == DecodeStatus.Done, Is.EqualTo(result.Written == output.Length));
        }

        Assert.That(output, Is.EqualTo(SampleTree.Words));
    }

    [Test]
    public void Damage_never_shows_what_the_output_held_before([Values("xpress", "lzx")] string name)
    {
        (Codec codec, byte[] chunk) = ChunkOfWords(name);
        var random = new Random(1);
        for (int round = 0; round < 2000; round++)
        {
            byte[] mutant = Data.Mutate(chunk, random);
            byte[] clean = new byte[SampleTree.Words.Length];
            byte[] used = [.. SampleTree.Words];

            DecodeResult result = codec.Decode(mutant, clean);

            Assert.That(codec.Decode(mutant, used), Is.EqualTo(result));
            Assert.That(used.AsSpan().StartsWith(clean.AsSpan(0, result.Written)), $"round {round}");
        }
    }

    /// <summary>Windows writes this for 65,537 zeros: a literal, one match, and the end mark.</summary>
    [Test]
    public void An_xpress_match_may_pass_the_end_of_its_block()
    {
        byte[] table = new byte[256];
        table[0] = 0x02;
        table[128] = 0x02;
        table[135] = 0x10;
        byte[] output = Data.Noise(65_537);

        DecodeResult result = XpressCodec.Huffman.Decode([.. table, 0, 0x98, 0, 0, 0xFF, 0xFD, 0xFF], output);

        Assert.That((result.Status, result.Written), Is.EqualTo((DecodeStatus.Done, output.Length)));
        Assert.That(output.AsSpan().ContainsAnyExcept((byte)0), Is.False);
    }

    private static (Codec Codec, byte[] Chunk) ChunkOfWords(string name)
    {
        byte[] wim = Corpus.Read($"wim/{name}.wim");
        int row = BitConverter.ToInt32(wim, 56);
        while (BitConverter.ToInt32(wim, row + 16) != SampleTree.Words.Length)
            row += 50;
        byte[] chunk = wim.AsSpan(BitConverter.ToInt32(wim, row + 8), BitConverter.ToInt32(wim, row)).ToArray();
        return (name == "lzx" ? LzxCodec.ForChunksOf(32 << 10) : XpressCodec.Huffman, chunk);
    }
}
