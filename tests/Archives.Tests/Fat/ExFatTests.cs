using static Archives.Tests.Fat.VolumeImage;

namespace Archives.Tests.Fat;

public sealed class ExFatTests
{
    private const int BootCodeAt = 200;
    private const int BackupAt = 12 * 512;

    private static byte[] Sample => Load("exfat/sample.img.zst");

    [Test]
    public void Contiguous_chained_and_partly_written_files_are_read()
    {
        var walked = Walked.Of(Sample);

        Assert.That(walked.Format, Is.EqualTo("exfat"));
        Assert.That(walked.Files["Résumé 履歴書, in two entries.txt"], Is.EqualTo(Words[..1500]));
        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Files["dir/part-written.txt"], Is.EqualTo(Words[..700].Concat(new byte[1300])));
        Assert.That(walked.Files["dir/3.txt"], Is.EqualTo("line 3\n"u8.ToArray()), "its entries span two clusters");
        Assert.That(walked.Entry("empty").Modified, Is.EqualTo(Pack.Time.AddHours(-1).AddSeconds(1.5)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_set_with_a_wrong_checksum_is_reported_and_read()
    {
        byte[] image = Sample;

        var walked = Walked.Of(image.Put(image.Find(Utf16("words.txt")), "c"u8));

        Assert.That(walked.Files["dir/cords.txt"], Is.EqualTo(Words));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Problems[0].Path.Name, Is.EqualTo("dir/cords.txt"));
    }

    [Test]
    public void A_set_that_has_lost_an_entry_costs_only_its_file([Values(0, 32)] int entry)
    {
        byte[] image = Sample;

        var walked = Walked.Of(image.Put(image.Find(Utf16("words.txt")) - 66 + entry, 0x05, 1));

        Assert.That(walked.Files, Has.Count.EqualTo(8));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void A_length_beyond_the_volume_is_not_filled_with_zeros()
    {
        byte[] image = Sample;

        var walked = Walked.Of(image.Put(image.Find(Utf16("part-written")) - 10, 1L << 50, 8));

        Assert.That(walked.Files["dir/part-written.txt"], Is.EqualTo(Words[..700]));
        Assert.That(walked.Codes, Does.Contain(ProblemCode.Corrupt));
    }

    [Test]
    public void The_backup_region_stands_in_for_a_damaged_one([Values] bool isGone)
    {
        var walked = Walked.Of(isGone ? WithoutBootSector(Sample) : Sample.Put(96, 77));

        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void Without_a_sound_region_the_first_is_tried()
    {
        var walked = Walked.Of(Sample.Put(BootCodeAt, 1).Put(BackupAt + BootCodeAt, 1));

        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Words));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
    }
}
