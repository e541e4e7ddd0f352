using System.Buffers.Binary;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Filters;
using Archives.Formats.Codecs.Lzma;
using Archives.Formats.Compressions.Xz;
using Archives.Formats.Shared;
using static Archives.Tests.Lzma.LzmaSamples;

namespace Archives.Tests.Xz;

[Category("Codec")]
public class XzTests
{
    // In the files that xz writes with one thread, the first block header lies here and has this size.
    private const int BlockHeader = 12;
    private const int BlockHeaderSize = 12;

    [Test]
    public void Reads_every_check([Values("none", "crc32", "crc64", "sha256")] string check) => Assert.That(Content(Read($"check-{check}"), "xz"), Is.EqualTo(Alpha));

    [Test]
    public void Reads_blocks([Values("blocks", "blocks-with-sizes", "small-dictionary")] string name) => Assert.That(Content(Read(name), "xz"), Is.EqualTo(Numbers));

    [Test]
    public void Reads_joined_streams() => Assert.That(Content(Read("joined-and-padded"), "xz"), Is.EqualTo(Alpha.Concat(Bravo)));

    [Test]
    public void Undoes_every_filter([Values("x86", "x86-start-offset", "arm", "armthumb", "arm64", "powerpc", "sparc", "ia64", "riscv", "three-filters")] string filter) =>
        Assert.That(Content(Read($"code-{filter}"), "xz"), Is.EqualTo(Code));

    [Test]
    public void A_filter_gives_the_same_bytes_however_its_input_is_split([Range(Filter.Delta, Filter.RiscV)] int id)
    {
        byte[] code = Code;
        byte[] Filtered(int step) => new FilterStream(new WatchedStream(code) { MaxRead = step }, Filter.Create(id, id == Filter.Delta ? [5] : []), leaveOpen: false).ReadAll();
        Assert.That(Filtered(code.Length), Is.Not.EqualTo(code).And.EqualTo(Filtered(1)).And.EqualTo(Filtered(7)));
    }

    [Test]
    public void A_wrong_check_is_told_after_the_content([Values("crc32", "crc64", "sha256")] string check)
    {
        var walked = Walked.Of([.. Flipped(Read($"check-{check}"), ^21), .. Read("blocks")]);
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(Alpha.Concat(Numbers)));
    }

    [Test]
    public void No_byte_behind_the_magic_can_change_unnoticed()
    {
        byte[] packed = Read("check-crc32");
        for (int at = XzDecoder.Magic.Length; at < packed.Length; at++)
            Assert.That(Walked.Of(Flipped(packed, at)).Problems.Select(problem => problem.Severity), Is.EqualTo(new[] { ProblemSeverity.Error }), $"byte {at}");
    }

    [Test]
    public void An_index_with_a_right_crc_is_still_compared_with_the_blocks()
    {
        byte[] packed = Flipped(Read("check-crc32"), ^17);
        BinaryPrimitives.WriteUInt32LittleEndian(packed.AsSpan(^16), Crc.Update(0, packed.AsSpan(^20..^16)));
        var walked = Walked.Of(packed);
        Assert.That(walked.Problems.Single().Message, Does.Contain("not those of the blocks"));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(Alpha));
    }

    [Test]
    public void The_largest_dictionary_costs_only_what_is_filled()
    {
        byte[] packed = Read("check-crc32");
        Span<byte> header = packed.AsSpan(BlockHeader, BlockHeaderSize);
        header[4] = 40;
        BinaryPrimitives.WriteUInt32LittleEndian(header[^4..], Crc.Update(0, header[..^4]));
        Assert.That(Content(packed, "xz"), Is.EqualTo(Alpha));
    }

    [TestCase(1, 0x04, ProblemCode.Unsupported)]
    [TestCase(2, 0x7F, ProblemCode.Unsupported)]
    [TestCase(3, 0x40, ProblemCode.Corrupt)]
    [TestCase(4, 41, ProblemCode.Corrupt)]
    [TestCase(7, 0x01, ProblemCode.Unsupported)]
    public void A_block_that_cannot_be_decoded_is_delivered_raw(int at, byte value, ProblemCode code)
    {
        byte[] packed = Read("check-crc32");
        Span<byte> header = packed.AsSpan(BlockHeader, BlockHeaderSize);
        header[at] = value;
        BinaryPrimitives.WriteUInt32LittleEndian(header[^4..], Crc.Update(0, header[..^4]));
        var walked = Walked.Of(packed);
        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
        Assert.That(walked.Entries.Any(entry => entry.Content.AsSpan().EndsWith(packed.AsSpan(BlockHeader))));
    }

    [Test]
    public void Padding_between_streams_must_be_a_multiple_of_four()
    {
        var walked = Walked.Of([.. Read("check-none"), 0, 0, 0, 0, 0, .. Read("check-none")]);
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(Alpha.Concat(Alpha)));
    }

    [Test]
    public void Long_padding_is_passed() =>
        Assert.That(Content([.. Read("check-none"), .. new byte[200_000], .. Read("check-none")], "xz"), Is.EqualTo(Alpha.Concat(Alpha)));

    [Test]
    public void Trailing_data_is_delivered() => AssertTrailingDataIsDelivered(Read("blocks"), Numbers, Bravo);

    [Test]
    public void Cuts_are_truncated() => AssertCutsAreTruncated(Read("blocks-with-sizes"), Numbers, XzDecoder.Magic.Length);

    [Test]
    public void A_second_stream_that_is_cut_is_truncated() =>
        Assert.That(Walked.Of([.. Read("blocks"), .. XzDecoder.Magic]).Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));

    [Test]
    public void Threads_change_neither_content_nor_problems()
    {
        byte[] packed = Read("blocks-for-threads");
        ArchiveOptions threaded = new() { Threads = 3 };
        Assert.That(Walked.Of([.. packed, .. packed], options: threaded).Files.Values.Single().AsSpan().SequenceEqual([.. Enumerable.Repeat(Numbers, 40).SelectMany(bytes => bytes)]));
        for (int at = 100; at < packed.Length; at += packed.Length / 7)
        {
            foreach (byte[] damaged in new[] { Flipped(packed, at), packed[..at] })
                Assert.That(Walked.Of(damaged, Way.Forward, threaded).Transcript, Is.EqualTo(Walked.Of(damaged).Transcript).And.Contain("error"));
        }
    }

    [Test]
    public void Resumes_at_the_start_of_a_block() =>
        Assert.That(AssertResumes(new XzFormat(), [.. Read("blocks"), .. Read("check-sha256")], [.. Numbers, .. Alpha], before: 9000), Is.EqualTo(8000));

    [Test]
    public void Decodes_between_spans()
    {
        byte[] packed = Read("blocks");
        byte[] output = new byte[Numbers.Length];
        Assert.That(XzCodec.Decode([.. packed, .. packed], output), Is.EqualTo(new DecodeResult(DecodeStatus.Done, packed.Length, Numbers.Length)));
        Assert.That(output, Is.EqualTo(Numbers));
        Assert.That(XzCodec.Decode(packed, output.AsSpan(1)).Status, Is.EqualTo(DecodeStatus.OutputFull));
        Assert.That(XzCodec.Decode(packed.AsSpan(..^1), output).Status, Is.EqualTo(DecodeStatus.Truncated));
    }

    private static byte[] Read(string name) => Corpus.Read($"xz/{name}.xz");
}
