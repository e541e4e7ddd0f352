using System.IO.Compression;
using Archives.Formats.Codecs;
using Archives.Formats.Disks.Udif;
using Archives.Formats.Shared;
using Archives.Tests.Iso9660;
using CsCheck;

namespace Archives.Tests.Dmg;

/// <summary>The disk view. The file system in these images is ISO 9660, which is the simplest to write.</summary>
public sealed class ChunkTests
{
    private const int ChunkSize = 64 << 10;
    private const int Megabyte = 1 << 20;

    // The volume's structures take the first 80 KiB, so A ends with chunk 1, B fills chunks 2 and 3, and C starts chunk 4.
    private static readonly byte[] A = Data.Noise(48 << 10, 1);
    private static readonly byte[] B = Data.Noise(2 * ChunkSize, 2);
    private static readonly byte[] C = Data.Noise(2048, 3);
    private static readonly byte[] Disc = new DiscBuilder().File("A", A).File("B", B).File("C", C).Build();

    [Test]
    public void A_damaged_chunk_costs_only_the_file_in_it_from_the_damage_on([Values(1, 3)] int threads)
    {
        Walked walked = WithChunk3(ChunkMethod.Zlib, ImageBuilder.Zlib(B[ChunkSize..], CompressionLevel.NoCompression)[..1007], new() { Threads = threads });

        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["A"] = A, ["B"] = B[..(ChunkSize + 1000)], ["C"] = C }));
        Assert.That(walked.Problems.Select(problem => (problem.Code, problem.Path.Name)), Is.EqualTo(new[] { (ProblemCode.Corrupt, "B") }));
    }

    [Test]
    public void A_wrong_chunk_checksum_is_reported_although_every_read_succeeds()
    {
        byte[] stored = ImageBuilder.Zlib(B[ChunkSize..]);
        stored[^1] ^= 1;
        Walked walked = WithChunk3(ChunkMethod.Zlib, stored);

        Assert.That(walked.Files["B"], Is.EqualTo(B));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
    }

    [Test]
    public void A_chunk_of_an_unknown_method_is_delivered_as_stored()
    {
        Walked walked = WithChunk3((ChunkMethod)0x80000009, C);

        Assert.That(walked.Files["B"], Is.EqualTo(B[..ChunkSize]));
        Assert.That(walked.Extras.Values, Has.Some.EqualTo(C));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
    }

    [Test]
    public void Bytes_behind_the_data_of_a_chunk_are_an_extra()
    {
        Walked walked = WithChunk3(ChunkMethod.Zlib, [.. ImageBuilder.Zlib(B[ChunkSize..]), .. C]);

        Assert.That(walked.Extras.Values.Single(), Is.EqualTo(C));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_chunk_larger_than_usual_is_read_within_the_window_limit()
    {
        byte[] content = [.. new byte[5 * Megabyte], .. C];
        byte[] image = new ImageBuilder().AddZlib(new DiscBuilder().File("A", content).Build(), 8 * Megabyte).Build();

        Assert.That(Walked.Of(image).Files["A"].SequenceEqual(content));
        Assert.That(Walked.Of(image, options: new() { MaxWindow = Megabyte }).Codes, Does.Contain(ProblemCode.LimitExceeded));
    }

    [Test]
    public void Each_chunk_is_read_once([Values(1, 4)] int threads)
    {
        byte[] large = Data.Noise(3 * Megabyte);
        byte[] image = new ImageBuilder().AddZlib(new DiscBuilder().File("A", A).File("L", large).File("B", B).Build(), ChunkSize).Build();
        var source = new WatchedStream(image);
        var walked = Walked.Of(new ArchiveSource(source, "input"), ArchiveEngine.Create(new() { Threads = threads }));

        // Identification and the search for the trailer each read both ends of the image.
        Assert.That(walked.Files["L"].SequenceEqual(large));
        Assert.That(source.BytesRead, Is.LessThan(image.Length + (6 * ChunkSize)));
    }

    [Test]
    public void An_image_that_thrashes_the_cache_ends_at_the_limit([Values(1, 2)] int threads)
    {
        var disc = new DiscBuilder();
        int first = disc.Store(new byte[12 * Megabyte]);
        for (int section = 0; section < 1000; section++)
            disc.Record("A", first + (section % 12 * Megabyte / DiscBuilder.Sector), 1, DiscBuilder.Continues);
        var walked = Walked.Of(new ImageBuilder().AddZlib(disc.Build(), Megabyte).Build(), options: new() { MaxBuffer = 8 * Megabyte, MaxMetadata = Megabyte, Threads = threads });

        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.LimitExceeded));
        Assert.That(walked.Files["A"], Has.Length.InRange(256, 400));
    }

    [Test]
    public void Zeros_that_are_only_searched_count_against_the_byte_limit()
    {
        byte[] image = new ImageBuilder().AddZlib(new byte[8 * Megabyte], Megabyte).Build();

        Assert.That(Walked.Of(image).Problems, Is.Empty);
        Assert.That(Walked.Of(image, options: new() { MaxBytes = 4 * Megabyte }).Codes, Does.Contain(ProblemCode.LimitExceeded));
    }

    [Test]
    public void A_huge_empty_chunk_costs_nothing()
    {
        var behindVolume = Walked.Of(new ImageBuilder().AddZlib(Disc, ChunkSize).Add(ChunkMethod.Zero, 1L << 55, []).Build());
        var inUnknownDisk = Walked.Of(new ImageBuilder().AddZlib(A, ChunkSize).Add(ChunkMethod.Free, 1L << 55, []).AddZlib(C, ChunkSize).Build());

        Assert.That(behindVolume.Files["C"], Is.EqualTo(C));
        Assert.That(behindVolume.Problems, Is.Empty);
        Assert.That(inUnknownDisk.Extras.Values, Is.EqualTo(new[] { A, C }));
    }

    [Test]
    public void Zeros_are_appended_to_a_CRC_without_reading_them()
    {
        Gen.Select(Gen.UInt, Gen.Int[0, 5000]).Holds(100, sample => Assert.That(ImageChecksums.AppendZeros(sample.Item1, sample.Item2), Is.EqualTo(Crc.Update(sample.Item1, new byte[sample.Item2]))));
    }

    private static Walked WithChunk3(ChunkMethod method, byte[] stored, ArchiveOptions options = null) => Walked.Of(
        new ImageBuilder().AddZlib(Disc[..(3 * ChunkSize)], ChunkSize).Add(method, ChunkSize, stored).AddZlib(Disc[(4 * ChunkSize)..], ChunkSize).Build(), options: options);
}
