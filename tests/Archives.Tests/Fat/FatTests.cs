using System.Text;
using static Archives.Tests.Fat.VolumeImage;

namespace Archives.Tests.Fat;

public sealed class FatTests
{
    private const int Table = 512;
    private const int ClusterAt = 26;
    private const int SizeAt = 28;

    private static byte[] Fat12 => Load("fat/fat12.img");

    [Test]
    public void Every_width_gives_the_same_files(
        [Values("fat12.img", "fat16-large-sectors.img.zst", "fat32.img.zst")] string name)
    {
        var walked = Walked.Of(Load($"fat/{name}"));

        Assert.That(walked.Format, Is.EqualTo("fat"));
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Files["late.txt"], Is.EqualTo(Walked.Of(Fat12).Files["late.txt"]).And.Length.EqualTo(3000));
        Assert.That(walked.Files.Keys, Has.Count.EqualTo(8).And.Contain("UPPER.TXT").And.Contain("Exactly13.txt"));
        Assert.That(walked.Files.Keys, Does.Contain("dir/Größe und 名前, a name of several entries.txt"));
        Assert.That(walked.Entry("a.txt").Modified, Is.EqualTo(Pack.Time));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase(437, "σÇPER.TXT")]
    [TestCase(866, "хАPER.TXT")]
    public void A_short_name_is_in_a_code_page(int codePage, string name)
    {
        byte[] image = Fat12;
        image.Put(image.Find("UPPER   TXT"u8), [0x05, 0x80]);
        Encoding encoding = codePage == 437 ? null : CodePagesEncodingProvider.Instance.GetEncoding(codePage);

        Assert.That(Walked.Of(image, options: new() { NameEncoding = encoding }).Files.Keys, Does.Contain(name));
    }

    [Test]
    public void A_stale_long_name_gives_way_to_the_short_one()
    {
        byte[] image = Fat12;

        var walked = Walked.Of(image.Put(image.Find("EXACTL~1TXT"u8), "RENAMED "u8));

        Assert.That(walked.Files.Keys, Does.Contain("RENAMED.TXT").And.Not.Contain("Exactly13.txt"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase(0, "breaks off")]
    [TestCase(0xFF7, "breaks off")]
    [TestCase(0xFFF, "breaks off")]
    [TestCase(-1, "comes back")]
    public void A_broken_chain_gives_the_clusters_before_the_break(int link, string cause)
    {
        byte[] image = Fat12;
        int entry = image.Find("WORDS   TXT"u8);
        int first = BitConverter.ToUInt16(image, entry + ClusterAt);
        SetLink(image, first + 2, link < 0 ? first : link);

        var walked = Walked.Of(image.Put(entry + SizeAt, uint.MaxValue));

        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words[..(3 * 512)]));
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Problems[0].Message, Does.Contain(cause));
        Assert.That(walked.Problems.Select(problem => problem.Path.Name), Has.All.EqualTo("dir/words.txt"));
    }

    [Test]
    public void Both_files_of_a_cross_link_are_read()
    {
        byte[] image = Fat12;
        int words = image.Find("WORDS   TXT"u8);

        var walked = Walked.Of(image.Put(image.Find("UPPER   TXT"u8) + ClusterAt, image.AsSpan(words + ClusterAt, 6)));

        Assert.That(walked.Files["UPPER.TXT"], Is.EqualTo(Words));
        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Problems.Single().Message, Does.Contain("another file"));
    }

    [Test]
    public void A_folder_that_holds_itself_is_listed_once()
    {
        byte[] image = Fat12;
        int entry = image.Find("B       TXT"u8);
        image.Put(entry + 11, 0x10, 1).Put(entry + ClusterAt, image.AsSpan(image.Find("DIR        "u8) + ClusterAt, 2));

        var walked = Walked.Of(image);

        Assert.That(walked.Files, Has.Count.EqualTo(7));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void An_MBR_that_keeps_old_parameters_is_no_volume([Values(0, 1)] int start)
    {
        byte[] image = Disks.Mbr.Around(Fat12).Put(0, Fat12.AsSpan(0, 446));
        if (start == 0)
            image = Fat12.Put(446, image.AsSpan(446, 16)).Put(446 + 8, 0);

        var walked = Walked.Of(image);

        Assert.That(walked.Format, Is.EqualTo(start == 0 ? "fat" : "disk"));
        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
    }

    [Test]
    public void FAT32_has_a_backup_of_its_boot_sector()
    {
        var walked = Walked.Of(WithoutBootSector(Load("fat/fat32.img.zst")));

        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void FAT32_may_have_few_clusters_and_only_its_second_table_in_use()
    {
        const int Sectors = 2048;
        byte[] image = Load("fat/fat32.img.zst")[..(Sectors * 512)];

        var walked = Walked.Of(image.Put(32, Sectors).Put(40, 0x81, 2).Put((32 * 512) + 8, new byte[500]));

        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Problems, Is.Empty);
    }

    [TestCase("fat/fat12.img")]
    [TestCase("exfat/sample.img.zst")]
    [TestCase("ntfs/links.img.zst")]
    [TestCase("udf/alone.iso.zst")]
    public void A_volume_is_found_in_a_carrier_and_its_start_alone_is_not(string name)
    {
        byte[] volume = Load(name);
        int start = name.StartsWith("udf", StringComparison.Ordinal) ? 33 << 10 : 512;

        var whole = Walked.Of([.. Data.Noise(3001), .. volume]);
        var bare = Walked.Of([.. Data.Noise(3001), .. volume[..start], .. Data.Noise(100_000)]);

        Assert.That(whole.Files["[embedded] at 3001!dir/words.txt"], Is.EqualTo(Words));
        Assert.That(whole.Problems, Is.Empty);
        Assert.That(bare.Entries, Has.Count.EqualTo(1));
        Assert.That(bare.Problems, Is.Empty);
    }

    [Test]
    public void Mutants_give_only_problems([Values("fat/fat12.img", "exfat/sample.img.zst")] string name) =>
        AssertMutantsAreHarmless(Load(name));

    private static void SetLink(byte[] image, int cluster, int link)
    {
        int at = Table + (cluster * 3 / 2);
        int shift = cluster % 2 * 4;
        image.Put(at, (BitConverter.ToUInt16(image, at) & ~(0xFFF << shift)) | (link << shift), 2);
    }
}
