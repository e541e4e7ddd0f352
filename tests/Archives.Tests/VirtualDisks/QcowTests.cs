namespace Archives.Tests.VirtualDisks;

public sealed class QcowTests
{
    private const int Cluster = 1024, SizeAt = 24, EncryptionAt = 32, L1At = 40, SnapshotsAt = 64, FeaturesAt = 72;
    private const long OffsetMask = 0x00FF_FFFF_FFFF_FE00;

    private static byte[] Plain => Images.Read("qcow/plain.qcow2.zst");

    [Test]
    public void A_snapshot_gives_the_clusters_that_only_it_has_decoded()
    {
        Walked walked = Images.Walk(Images.Read("qcow/snapshot.qcow2.zst"));

        Assert.That(walked.Extras.Keys, Is.EqualTo(new[] { "[snapshot] before at 196608" }));
        Assert.That(walked.Extras.Values.Single(), Is.EqualTo(Images.Sector("snapshot-0003")));
    }

    [Test]
    public void What_a_snapshot_has_behind_its_disk_is_the_state_of_the_machine()
    {
        const int DiskSizeAt = 48;
        byte[] image = Images.Read("qcow/snapshot.qcow2.zst");
        image.SetBigEndian(image.BigEndian(SnapshotsAt) + DiskSizeAt, 192 << 10);

        Assert.That(Images.Walk(image).Extras["[vm-state] before at 0"], Is.EqualTo(Images.Sector("snapshot-0003")));
    }

    [TestCase(EncryptionAt + 3, 2, ProblemCode.Encrypted, "encrypted")]
    [TestCase(FeaturesAt + 7, 0x40, ProblemCode.Unsupported, "feature 6")]
    [TestCase(104, 7, ProblemCode.Unsupported, "compression type 7")]
    [TestCase(7, 4, ProblemCode.Unsupported, "Version 4")]
    public void What_cannot_be_read_is_named_and_delivered_raw(int offset, byte value, ProblemCode code, string text)
    {
        byte[] image = Plain;
        image[offset] = value;

        Walked walked = Walked.Of(image, options: new() { SearchCarriers = false });

        Assert.That(walked.Problems.Single().Code, Is.EqualTo(code));
        Assert.That(walked.Problems.Single().Message, Does.Contain(text));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(image));
    }

    [Test]
    public void A_data_file_is_reported_and_named()
    {
        Walked walked = Images.Walk(Images.Read("qcow/data-file.qcow2.zst"));

        Assert.That(walked.Codes[0], Is.EqualTo(ProblemCode.Unsupported));
        Assert.That(walked.Extras["[data-file]"], Is.EqualTo("data.raw"u8.ToArray()));
    }

    [Test]
    public void A_damaged_entry_costs_one_file_whose_cluster_still_arrives()
    {
        byte[] image = Plain;
        long entry = EntryOf(image, Pack.A);
        image.SetBigEndian(entry, image.BigEndian(entry) + 512);

        Walked walked = Images.Walk(image);

        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Corrupt));
        Assert.That(walked.Files["a.txt"], Is.Empty);
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Pack.B));
        Assert.That(walked.Delivers(Pack.A));
    }

    [Test]
    public void A_disk_of_64_TiB_that_is_nearly_empty_passes_the_limits()
    {
        const int LargeCluster = 64 << 10, L1Count = 1 << 17;
        byte[] small = Images.Read("qcow/zstd.qcow2.zst");
        int table = (small.Length + LargeCluster - 1) & -LargeCluster;
        byte[] image = [.. small, .. new byte[table - small.Length + (8 * L1Count)]];
        image.SetBigEndian(table, image.BigEndian(image.BigEndian(L1At)));
        image.SetBigEndian(L1At, table);
        image.SetBigEndian(EncryptionAt, L1Count);
        image.SetBigEndian(SizeAt, 64L << 40);

        Walked walked = Images.Walk(image);

        walked.AssertHasTree();
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase(256 << 20, 1 << 20, "MaxBytes")]
    [TestCase(1 << 20, 1L << 40, "MaxBuffer")]
    public void Entries_that_share_one_cluster_meet_a_limit(int maxBuffer, long maxBytes, string limit)
    {
        const int PerTable = Cluster / 8, L1Count = 512;
        byte[] image = [.. Plain, .. new byte[Cluster + (8 * L1Count)]];
        int l2 = Plain.Length;
        for (int index = 0; index < PerTable; index++)
            image.SetBigEndian(l2 + (8 * index), Cluster);
        for (int index = 0; index < L1Count; index++)
            image.SetBigEndian(l2 + Cluster + (8 * index), l2);
        image.SetBigEndian(L1At, l2 + Cluster);
        image.SetBigEndian(EncryptionAt, L1Count);
        image.SetBigEndian(SizeAt, L1Count * PerTable * Cluster);
        var options = new ArchiveOptions { MaxBuffer = maxBuffer, MaxMetadata = 64 << 10, MaxBytes = maxBytes };

        Walked walked = Walked.Of(image, options: options);

        Assert.That(walked.Problems[0].Code, Is.EqualTo(ProblemCode.LimitExceeded));
        Assert.That(walked.Problems[0].Message, Does.Contain(limit));
    }

    /// <summary>Where the L2 entry lies of the cluster that starts with some bytes.</summary>
    private static long EntryOf(byte[] image, byte[] content)
    {
        long entry = image.BigEndian(image.BigEndian(L1At)) & OffsetMask;
        while ((image.BigEndian(entry) & OffsetMask) != image.AsSpan().IndexOf(content))
            entry += 8;
        return entry;
    }
}
