using Archives.Formats.FileSystems.Apple.Decmpfs;
using Archives.Formats.Shared;
using Archives.Tests.Volumes;

namespace Archives.Tests.Decmpfs;

public sealed class DecmpfsTests
{
    private const int Block = DecmpfsWriter.BlockSize;

    private static readonly byte[] Lines = DecmpfsWriter.Lines(Block);
    private static readonly byte[] Packed = DecmpfsWriter.Block(4, Lines);

    [Test]
    public void Reads_in_any_order_give_the_right_bytes([ValueSource(typeof(SampleVolumes), nameof(SampleVolumes.DecmpfsTypes))] int type)
    {
        byte[] data = DecmpfsWriter.Lines(200_000), buffer = new byte[3000];
        using Stream stream = Open(DecmpfsWriter.Compress("f", type, data));

        foreach (int position in new[] { 197_000, 0, Block - 1, 2 * Block, Block - 1500, 5 })
        {
            stream.Position = position;
            stream.ReadExactly(buffer);
            Assert.That(buffer, Is.EqualTo(data[position..(position + buffer.Length)]));
        }

        stream.Position = stream.Length;
        Assert.That((stream.Length, stream.Read(buffer)), Is.EqualTo((200_000, 0)));
    }

    [Test]
    public void A_table_of_several_pages_is_followed([Values(4, 8)] int type)
    {
        byte[] block = DecmpfsWriter.Block(type, Lines);
        using Stream stream = Open(DecmpfsWriter.InFork("f", type, (1100L * Block) + 1, [.. Enumerable.Repeat(block, 1100), DecmpfsWriter.Block(type, [42])]));

        int ByteAt(long position) => stream.Seek(position, SeekOrigin.Begin) == position ? stream.ReadByte() : -1;

        Assert.That((ByteAt(1100L * Block), ByteAt((512L * Block) - 1), ByteAt(512L * Block)), Is.EqualTo((42, (int)'\n', (int)'t')));
    }

    [Test]
    public void Zlib_may_lack_its_checksum() => AssertRead(DecmpfsWriter.InFork("f", 4, Block, Packed[..^4]), Lines, null);

    [Test]
    public void A_wrong_checksum_is_told_after_the_later_blocks() =>
        AssertRead(DecmpfsWriter.InFork("f", 4, 2 * Block, [.. Packed[..^1], (byte)~Packed[^1]], Packed), [.. Lines, .. Lines], ProblemCode.ChecksumMismatch);

    [Test]
    public void A_short_block_gives_its_bytes() => AssertRead(DecmpfsWriter.InFork("f", 4, 2 * Block, Packed, [0xFF, 1, 2]), [.. Lines, 1, 2], ProblemCode.Corrupt);

    [Test]
    public void A_block_beyond_the_size_is_corrupt() => AssertRead(DecmpfsWriter.InFork("f", 4, Block, Packed, Packed), Lines, ProblemCode.Corrupt);

    [Test]
    public void A_size_that_is_too_small_is_corrupt([Values(0, 10)] int size) => AssertRead(DecmpfsWriter.Inline("f", 3, size, Packed), Lines[..size], ProblemCode.Corrupt);

    [Test]
    public void A_huge_size_takes_no_memory() => AssertRead(DecmpfsWriter.Inline("f", 3, long.MaxValue, Packed), Lines, ProblemCode.Corrupt);

    [Test]
    public void A_table_that_leaves_its_fork_is_corrupt() => AssertRead(DecmpfsWriter.InFork("f", 8, long.MaxValue, [6, 1]), [], ProblemCode.Corrupt);

    [Test]
    public void An_inline_file_is_held_to_the_window()
    {
        byte[] data = DecmpfsWriter.Lines(300_000);

        AssertRead(DecmpfsWriter.Compress("f", 3, data), data[..100_000], ProblemCode.LimitExceeded, new() { MaxWindow = 100_000 });
    }

    private static ByteSourceStream Open(Item item, ArchiveOptions options = null)
    {
        byte[] attribute = item.Attributes[DecmpfsWriter.Attribute], stored = item.Attributes.GetValueOrDefault(Item.ResourceFork, attribute);
        Assert.That(DecmpfsHeader.TryParse(attribute, out DecmpfsHeader header), Is.True);
        return new(new DecmpfsSource(new MemorySource(stored), stored.Length, header, Contexts.Create(options)));
    }

    private static void AssertRead(Item item, byte[] expected, ProblemCode? code, ArchiveOptions options = null)
    {
        using Stream stream = Open(item, options);
        using var content = new MemoryStream();

        if (code is null)
            stream.CopyTo(content);
        else
            Assert.That(Assert.Throws<ArchiveException>(() => stream.CopyTo(content)).Problem.Code, Is.EqualTo(code));
        Assert.That(Convert.ToHexString(content.ToArray()), Is.EqualTo(Convert.ToHexString(expected)));
    }
}
