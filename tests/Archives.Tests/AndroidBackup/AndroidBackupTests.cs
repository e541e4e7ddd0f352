using System.Text;

namespace Archives.Tests.AndroidBackup;

public class AndroidBackupTests
{
    private static readonly ArchiveOptions Unlocking = new() { Passwords = ["wrong", "secret"] };

    [Test]
    public void Every_variant_gives_the_tar([Values("stored", "zlib", "aes-stored", "aes-zlib")] string name)
    {
        Walked walked = Walked.Of(Corpus.Read($"android-backup/{name}.ab"), Way.Streamed, Unlocking);

        Assert.That(walked.Format, Is.EqualTo("android-backup+tar"));
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Entries.Select(entry => entry.Content), Is.EqualTo([Pack.A, Pack.B]));
    }

    [Test]
    public void A_locked_backup_says_why()
    {
        byte[] backup = Corpus.Read("android-backup/aes-zlib.ab");
        var wrong = new ArchiveOptions { Passwords = ["wrong"] };

        Assert.That(Walked.Of(backup).Codes, Is.EqualTo([ProblemCode.Encrypted]));
        Assert.That(Walked.Of(backup, options: wrong).Codes, Is.EqualTo([ProblemCode.WrongPassword]));
    }

    [Test]
    public void A_cut_in_the_ciphertext_is_noticed(
        [Values("aes-stored", "aes-zlib")] string name, [Values(1, 16)] int cut)
    {
        Walked walked = Walked.Of(Corpus.Read($"android-backup/{name}.ab")[..^cut], options: Unlocking);

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Truncated]));
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
    }

    [TestCase("2000000000", ProblemCode.LimitExceeded)]
    [TestCase("0", ProblemCode.Corrupt)]
    public void Absurd_rounds_are_refused(string rounds, ProblemCode code)
    {
        string backup = Encoding.Latin1.GetString(Corpus.Read("android-backup/aes-zlib.ab"));
        byte[] changed = Encoding.Latin1.GetBytes(backup.Replace("\n100\n", $"\n{rounds}\n", StringComparison.Ordinal));

        Assert.That(Walked.Of(changed, options: Unlocking).Codes, Is.EqualTo([code]));
    }

    [Test]
    public void The_header_among_a_programs_constants_leaves_no_trace()
    {
        Walked walked = Walked.Of([.. Data.Noise(999), .. "ANDROID BACKUP\n5\n1\nnone\n\0"u8, .. Data.Noise(999)]);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Entries, Has.Count.EqualTo(1));
    }
}
