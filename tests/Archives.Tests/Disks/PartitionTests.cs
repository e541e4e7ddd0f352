using static Archives.Tests.Disks.RawVolumes;

namespace Archives.Tests.Disks;

/// <summary>Partitions whose files are not listed.</summary>
public sealed class PartitionTests
{
    private const int Size = 128 << 10;
    private const long GiB = 1L << 30;

    [TestCase(0, "4c554b53babe0002", "LUKS", ProblemCode.Encrypted)]
    [TestCase(3, "2d4656452d46532d", "BitLocker", ProblemCode.Encrypted)]
    [TestCase(4096, "fc4e2ba901000000", "RAID", ProblemCode.Unsupported)]
    [TestCase(65600, "5f42485266535f4d", "Btrfs", ProblemCode.Unsupported)]
    [TestCase(16404, "0000000776657273696f6e00", "ZFS", ProblemCode.Unsupported)]
    public void A_foreign_volume_is_named_bare_in_a_partition_and_in_an_image(
        int offset, string magic, string name, ProblemCode code)
    {
        byte[] volume = new byte[Size];
        Convert.FromHexString(magic).CopyTo(volume, offset);

        foreach (byte[] input in new[] { volume, Mbr.Around(volume), Thin(Size, (0, volume)) })
        {
            var walked = Walked.Of(input);
            Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
            Assert.That(walked.Problems[0].Message, Does.Contain(name));
        }
    }

    [Test]
    public void The_first_member_of_a_striped_array_is_not_read_as_its_file_system()
    {
        byte[] member = Unpack("ext/ext4-trees")[..(1 << 20)];
        BitConverter.TryWriteBytes(member.AsSpan(member.Length - 8192), 0xA92B4EFC);

        var walked = Walked.Of(Mbr.Around(member));

        Assert.That(walked.Problems.Single().Message, Does.Contain("RAID"));
        Assert.That(walked.Files, Is.Empty);
        Assert.That(walked.Extras["[partition 1]"].SequenceEqual(member));
    }

    [TestCase("SWAPSPACE2", true)]
    [TestCase("S1SUSPEND\0", false)]
    public void Swap_is_delivered_and_complete_unless_it_holds_a_hibernated_system(string magic, bool isComplete)
    {
        byte[] swap = [.. new byte[4086], .. Text(magic), .. Data.Prose(4096)];

        var walked = Walked.Of(Mbr.Around(swap));

        Assert.That(walked.Extras["[partition 1]"], Is.EqualTo(swap));
        Assert.That(walked.Summary.IsComplete, Is.EqualTo(isComplete));
    }

    [Test]
    public void A_thin_disk_costs_only_what_it_stores()
    {
        byte[] map = Mbr.Around(new byte[512])[..512];
        BitConverter.TryWriteBytes(map.AsSpan(446 + 12), (uint)(100 * GiB / 512));
        byte[] piece = Data.Prose(4096);
        long[] places = [Mbr.FirstOffset, Mbr.FirstOffset + (50 * GiB), 120 * GiB, 190 * GiB];

        var walked = Walked.Of(Thin(200 * GiB, [(0, map), .. places.Select(place => (place, piece))]));

        string[] names =
        [
            "[partition 1]", $"[partition 1] at {50 * GiB}",
            $"[unallocated] at {120 * GiB}", $"[unallocated] at {190 * GiB}",
        ];
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Extras.Keys, Is.EqualTo(names));
        Assert.That(walked.Extras.Values, Is.All.EqualTo(piece));
    }

    [Test]
    public void A_map_wins_over_the_header_of_the_volume_that_the_disk_once_was()
    {
        byte[] disk = Mbr.Around(Unpack("ext/ext2-revision-0"));
        disk.AsSpan(Mbr.FirstOffset + 1024, 1024).CopyTo(disk.AsSpan(1024));

        var walked = Walked.Of(disk);

        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Problems, Is.Empty);
    }
}
