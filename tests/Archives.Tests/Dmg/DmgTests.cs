using System.IO.Compression;
using System.Text;

namespace Archives.Tests.Dmg;

public sealed class DmgTests
{
    private const string Alpha = "token = alpha-0001\n";
    private static readonly string[] SampleFiles = ["a.txt", "dir/b.txt", "dir/words.txt", "empty"];
    private static readonly ArchiveOptions Verifying = new() { VerifyImage = true };

    [Test]
    public void A_valid_image_gives_its_files_and_passes_its_checksums(
        [Values("gpt-raw.dmg", "gpt-adc.dmg", "gpt-zlib.dmg", "gpt-bzip2.dmg", "gpt-lzfse.dmg", "gpt-xz.dmg", "gpt-4k-sectors.dmg", "apm-2048-byte-blocks.dmg",
            "no-map.dmg", "no-tables.dmg", "resource-fork.dmg", "iso9660.dmg", "bare-volume.hfs", "raw-gpt-disk.img.gz", "raw-gpt-disk.img.bz2")] string name)
    {
        var walked = Walked.Of(Read(name), options: Verifying);

        Assert.That(walked.Format, Does.EndWith("dmg"));
        Assert.That(walked.Files.Keys, Is.EquivalentTo(SampleFiles));
        Assert.That(Text(walked.Files["a.txt"]), Is.EqualTo(Alpha));
        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Walked.Of(Corpus.Read("iso9660/plain.iso")).Files["DIR/WORDS.TXT"]));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Several_volumes_get_a_folder_each([Values("gpt-two-volumes-and-a-blank-partition.dmg", "mbr-extended.dmg")] string name)
    {
        var walked = Walked.Of(Read(name));

        Assert.That(walked.Files.Keys, Is.EquivalentTo(SampleFiles.Select(file => $"Sample/{file}").Append("Second/c.txt")));
        Assert.That(Text(walked.Files["Second/c.txt"]), Is.EqualTo("token = charlie-0003\n"));
        Assert.That(walked.Extras, Is.Empty);
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_hybrid_disc_gives_each_file_of_either_file_system_once()
    {
        var walked = Walked.Of(Read("hybrid-disc.dmg"));

        Assert.That(walked.Entries.Where(visited => visited.Entry.Kind != EntryKind.Extra).Select(visited => visited.Path),
            Is.EquivalentTo(SampleFiles.Concat(["dir", "iso.txt", "hfs.txt"])));
        Assert.That(Text(walked.Files["iso.txt"]), Is.EqualTo("token = only-in-iso\n"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("apm-with-driver.dmg", "[driver] partition 2", "token = driver-0004")]
    [TestCase("apm-with-driver.dmg", "[unallocated]", "token = free-0005")]
    [TestCase("resource-fork.dmg", "[resource] TEXT 0 English", "token = licence-0006")]
    [TestCase("out-of-order-with-extras.dmg", "[resource] TEXT 0 English", "token = licence-0006")]
    [TestCase("out-of-order-with-extras.dmg", "[unused-chunk]", "token = stale-0007")]
    [TestCase("out-of-order-with-extras.dmg", "[unused-chunk]", "token = overwritten")]
    [TestCase("out-of-order-with-extras.dmg", "[signature]", "token = signature-0009")]
    public void What_lies_around_the_volumes_is_an_extra_and_no_problem(string name, string label, string start)
    {
        var walked = Walked.Of(Read(name));

        Assert.That(walked.Extras.Where(extra => extra.Key.StartsWith(label, StringComparison.Ordinal)).Select(extra => Text(extra.Value)), Has.One.StartsWith(start));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("mbr-with-fat.dmg", "volume/c.txt")]
    [TestCase("no-map-fat.dmg", "c.txt")]
    public void A_FAT_volume_is_read(string name, string path)
    {
        var walked = Walked.Of(Read(name));

        Assert.That(Text(walked.Files[path]), Is.EqualTo("token = charlie-0003\n"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("encrypted-header.dmg", ProblemCode.Encrypted)]
    [TestCase("encrypted-footer.dmg", ProblemCode.Encrypted)]
    [TestCase("segment.dmg", ProblemCode.Unsupported)]
    public void An_image_that_cannot_be_read_is_delivered_raw(string name, ProblemCode code)
    {
        var walked = Walked.Of(Read(name));

        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(Read(name)));
    }

    [Test]
    public void The_backup_GPT_serves_when_the_primary_is_missing_or_wrong()
    {
        byte[] disk = RawDisk();
        disk[1024 + 32]++;

        foreach (Walked walked in new[] { Walked.Of(Read("gpt-backup-only.dmg")), Walked.Of(disk) })
        {
            Assert.That(Text(walked.Files["a.txt"]), Is.EqualTo(Alpha));
            Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
        }
    }

    [Test]
    public void The_alternate_volume_header_serves_where_the_map_says_HFS()
    {
        byte[] disk = RawDisk();
        disk[(40 * 512) + 1024] = 0;
        var walked = Walked.Of(disk);

        Assert.That(Text(walked.Files["a.txt"]), Is.EqualTo(Alpha));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void A_chain_of_extended_boot_records_that_loops_is_corrupt()
    {
        byte[] disk = new byte[64 << 10];
        foreach ((int record, byte first) in new[] { (0, (byte)1), (512, (byte)0) })
        {
            (disk[record + 450], disk[record + 454], disk[record + 458]) = (0x05, first, 100);
            (disk[record + 510], disk[record + 511]) = (0x55, 0xAA);
        }

        Assert.That(Walked.Of(disk).Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_damaged_partition_map_does_not_cost_the_volume()
    {
        byte[] image = Read("gpt-zlib.dmg");
        int[] chunks = [.. Enumerable.Range(0, image.Length).Where(at => image.AsSpan(at) is [0x78, 0x9C, ..])];
        foreach (int at in chunks.Take(3).Concat(chunks.TakeLast(2)))
            image[at] = 0;
        var walked = Walked.Of(image);

        Assert.That(Text(walked.Files["a.txt"]), Is.EqualTo(Alpha));
        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Corrupt));
    }

    [Test]
    public void Only_a_request_verifies_the_whole_image()
    {
        byte[] image = Read("gpt-raw.dmg");
        image[image.AsSpan().IndexOf("alpha"u8)] = (byte)'A';

        Assert.That(Walked.Of(image).Problems, Is.Empty);
        Assert.That(Walked.Of(image, options: Verifying).Problems.Select(problem => (problem.Code, problem.Message[..16])),
            Is.EqualTo(new[] { (ProblemCode.ChecksumMismatch, "The CRC of the d"), (ProblemCode.ChecksumMismatch, "The CRC of bytes") }));
    }

    [Test]
    public void Bytes_before_and_behind_an_image_are_delivered()
    {
        byte[] other = Data.Prose(700);
        var prefixed = Walked.Of([.. other, .. Read("gpt-zlib.dmg")]);
        var followed = Walked.Of([.. Read("gpt-bzip2.dmg"), .. other]);

        Assert.That(new[] { prefixed.Extras["[prefix]"], followed.Extras["[trailing]"] }, Is.All.EqualTo(other));
        Assert.That(new[] { Text(prefixed.Files["a.txt"]), Text(followed.Files["a.txt"]) }, Is.All.EqualTo(Alpha));
        Assert.That(prefixed.Codes.Concat(followed.Codes), Is.EqualTo(new[] { ProblemCode.TrailingData }));
    }

    [Test]
    public void An_image_without_its_trailer_is_truncated_and_its_chunks_are_decoded([Values("zlib", "bzip2", "lzfse", "xz")] string codec)
    {
        var walked = Walked.Of(Read($"gpt-{codec}.dmg")[..^600]);

        Assert.That(walked.Format, Is.EqualTo("dmg"));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
        Assert.That(walked.Extras.Values.Select(Text), Has.Some.Contains(Alpha));
    }

    [Test]
    public void Entities_are_never_resolved_and_a_list_that_declares_them_is_an_extra()
    {
        var builder = new ImageBuilder { Doctype = "<!DOCTYPE plist [<!ENTITY key \"token = entity\">]>", TableName = "&key; & \0" };
        var walked = Walked.Of(builder.AddZlib(Read("bare-volume.hfs"), 4096).Build());

        Assert.That(Text(walked.Files["a.txt"]), Is.EqualTo(Alpha));
        Assert.That(Text(walked.Extras["[property-list]"]), Does.Contain("token = entity").And.Contain("&key;"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_property_list_past_the_limit_is_refused()
    {
        Assert.That(Walked.Of(Read("gpt-zlib.dmg"), options: new() { MaxMetadata = 1000 }).Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    internal static byte[] Read(string name) => Corpus.Read($"dmg/{name}");

    internal static byte[] RawDisk() => new GZipStream(new MemoryStream(Read("raw-gpt-disk.img.gz")), CompressionMode.Decompress).ReadAll();

    private static string Text(byte[] bytes) => Encoding.Latin1.GetString(bytes);
}
