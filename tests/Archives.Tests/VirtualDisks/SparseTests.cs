namespace Archives.Tests.VirtualDisks;

public sealed class SparseTests
{
    private const int FirstChunk = 28, FillChunk = FirstChunk + 12 + 512;

    private static byte[] Android => Images.Read("android-sparse/every-chunk.img");

    [Test]
    public void Every_kind_of_chunk_makes_up_a_disk_that_needs_no_file_system()
    {
        byte[] fill = [.. Enumerable.Repeat("fill"u8.ToArray(), 256).SelectMany(bytes => bytes)];
        byte[] expected = [.. Images.Sector("overlay-0004"), .. fill, .. new byte[3 * 512]];

        Walked walked = Walked.Of(Android, options: new() { VerifyImage = true });

        Assert.That(walked.Extras["[disk]"], Is.EqualTo(expected));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
    }

    [Test]
    public void A_CRC_chunk_is_verified_on_request()
    {
        Walked walked = Walked.Of(Pack.Flip(Android, FirstChunk + 100), options: new() { VerifyImage = true });

        Assert.That(walked.Codes, Does.Contain(ProblemCode.ChecksumMismatch));
    }

    [Test]
    public void An_unknown_chunk_costs_what_follows_it()
    {
        Walked walked = Images.Walk(Pack.Flip(Android, FillChunk + 1));

        Assert.That(walked.Codes, Does.Contain(ProblemCode.Corrupt));
        Assert.That(walked.Extras["[disk]"], Is.EqualTo(Images.Sector("overlay-0004")));
        Assert.That(walked.Delivers("fill"u8.ToArray()));
    }

    [Test]
    public void A_fill_of_terabytes_meets_a_limit()
    {
        byte[] image = Android;
        image.Set(16, uint.MaxValue);
        image.Set(FillChunk + 4, uint.MaxValue - 4);

        Walked walked = Walked.Of(image, options: new() { MaxBuffer = 1 << 20, MaxMetadata = 64 << 10 });

        Assert.That(walked.Codes[0], Is.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void A_chain_of_headers_that_loops_ends()
    {
        byte[] image = Images.Read("sparseimage/continued.sparseimage.zst");
        long second = image.BigEndian(20);
        image.SetBigEndian(second + 12, second);

        Walked walked = Images.Walk(image);

        walked.AssertHasTree();
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_band_that_no_header_lists_is_an_extra()
    {
        const int Bands = 64, Band = 4096;
        byte[] image = Images.Read("sparseimage/bands-backwards.sparseimage");
        image.Set(Bands, 0);
        byte[] expected = image.AsSpan(4096, Band).Trim((byte)0).ToArray();

        byte[] unused = Images.Walk(image).Extras.Single(extra => extra.Key.StartsWith("[unused] at ", StringComparison.Ordinal)).Value;

        Assert.That(unused.AsSpan().Trim((byte)0).ToArray(), Is.EqualTo(expected));
    }
}
