using Archives.Formats.Shared;

namespace Archives.Tests.VirtualDisks;

public sealed class VhdTests
{
    private const int Header = 64 << 10, Regions = 192 << 10;

    private static byte[] Fixed => Images.Read("vhd/fixed.vhd.zst");

    private static byte[] Vhdx => Images.Read("vhdx/dynamic.vhdx.zst");

    [TestCase("vhd/dynamic.vhd.zst", 48, false)]
    [TestCase("vhd/dynamic.vhd.zst", 0, false)]
    [TestCase("vhd/dynamic.vhd.zst", 512 + 900, false)]
    [TestCase("vhd/dynamic.vhd.zst", 100, true)]
    [TestCase("vhd/fixed.vhd.zst", 100, true)]
    public void A_damaged_footer_or_header_is_reported_and_costs_nothing(string name, int offset, bool isFromEnd)
    {
        Walked walked = Images.Walk(Pack.Flip(Images.Read(name), new(offset, isFromEnd)));

        walked.AssertHasTree();
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
    }

    [Test]
    public void A_footer_of_511_bytes_serves()
    {
        Walked walked = Images.Walk(Fixed[..^1]);

        walked.AssertHasTree();
        Assert.That((walked.Format, walked.Problems.Count), Is.EqualTo(("vhd", 0)));
    }

    [Test]
    public void A_volume_with_a_stale_footer_is_a_bare_volume()
    {
        Walked walked = Images.Walk([.. Fixed[..(192 << 10)], .. Fixed[^512..]]);

        walked.AssertHasTree();
        Assert.That((walked.Format, walked.Problems.Count), Is.EqualTo(("ext", 0)));
    }

    [Test]
    public void A_fixed_disk_behind_other_bytes_is_read_and_one_between_them_is_reported()
    {
        byte[] prefix = Data.Noise(1000);

        Walked behind = Images.Walk([.. prefix, .. Fixed]);
        Walked between = Images.Walk([.. prefix, .. Fixed, .. prefix]);

        behind.AssertHasTree();
        Assert.That(behind.Extras["[prefix]"], Is.EqualTo(prefix));
        Assert.That(between.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
    }

    [TestCase(Header)]
    [TestCase(2 * Header)]
    [TestCase(Regions)]
    public void One_damaged_copy_of_a_VHDX_header_is_a_warning(int offset)
    {
        Walked walked = Images.Walk(Pack.Flip(Vhdx, offset + 20));

        walked.AssertHasTree();
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Summary.IsComplete);
    }

    [TestCase(7u, false)]
    [TestCase(8u, true)]
    public void A_log_is_reported_if_it_has_entries_of_the_current_header(uint idOfEntry, bool isComplete)
    {
        const int LogIdAt = 48, Log = 1 << 20, EntryIdAt = 32;
        byte[] image = Vhdx;
        foreach (int header in (int[])[Header, 2 * Header])
        {
            image.Set(header + LogIdAt, 7);
            image.Set(header + 4, 0);
            image.Set(header + 4, Crc32C.Update(0, image.AsSpan(header, 4096)));
        }

        byte[] entry = [.. "loge"u8, .. new byte[60]];
        entry.Set(EntryIdAt, idOfEntry);
        entry.CopyTo(image, Log + 8192);

        Walked walked = Images.Walk(image);

        walked.AssertHasTree();
        Assert.That(walked.Codes, Is.EqualTo(isComplete ? [] : new[] { ProblemCode.Unsupported }));
    }
}
