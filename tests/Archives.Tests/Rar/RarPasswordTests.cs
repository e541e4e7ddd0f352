using static Archives.Tests.Rar.RarSamples;

namespace Archives.Tests.Rar;

public sealed class RarPasswordTests
{
    private static readonly string[] Locked =
        ["rar15-encrypted", "rar2-encrypted", "rar4-encrypted-solid", "rar4-hidden-names", "rar5-encrypted-solid", "rar5-hidden-names", "rar5-keyed-blake2", "rar5-no-check-value"];

    [Test]
    public void The_second_password_fits([ValueSource(nameof(Locked))] string name, [Values(Way.Seekable, Way.Streamed)] Way way)
    {
        Walked walked = Walk(name, way, "guess", "secret");

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files, Is.Not.Empty);
        foreach ((string path, byte[] content) in walked.Files.Where(file => file.Key != "noise"))
            Assert.That(content, Is.EqualTo(path == "a.txt" ? Alpha : Three[path]));
    }

    [Test]
    public void Without_the_password_nothing_passes_for_content([ValueSource(nameof(Locked))] string name, [Values] bool offersOne)
    {
        Walked walked = Walk(name, Way.Seekable, offersOne ? ["guess"] : []);

        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(offersOne ? ProblemCode.WrongPassword : ProblemCode.Encrypted));
        Assert.That(walked.Files.Values, name.EndsWith("names", StringComparison.Ordinal) ? Is.EqualTo(new[] { Bytes(name) }) : Has.All.Empty);
        Assert.That(walked.Transcript, Does.Not.Contain("guess"));
    }

    [Test]
    public void Each_entry_may_have_its_own([Values("rar4", "rar5")] string version) =>
        Assert.That(Walk($"{version}-two-passwords", Way.Streamed, "other", "secret").Files.Values, Is.EqualTo(new[] { Alpha, Three["one.txt"], Omega }));

    [Test]
    public void A_long_password_meets_the_quirk_of_RAR_3() =>
        Assert.That(Walk("large/rar4-long-password", Way.Seekable, "a password of more than twenty-eight characters").Files["a.txt"], Is.EqualTo(Alpha));

    [Test]
    public void An_old_cipher_may_have_its_password_in_a_code_page([Values("cp866", "cp1251")] string codePage) =>
        Assert.That(Walk($"large/rar15-password-in-{codePage}", Way.Streamed, "пароль").Files["a.txt"],
            Is.EqualTo(Alpha));

    [Test]
    public void Deriving_keys_is_charged()
    {
        var options = new ArchiveOptions { Passwords = ["guess"], MaxBytes = 1 << 20 };
        var walked = Walked.Of(Bytes("large/rar5-costly-key"), options: options);

        Assert.That(walked.Problems.Single().Message, Does.StartWith("Deriving a key"));
        Assert.That(walked.Files["last.txt"], Is.EqualTo(Omega));
    }

    [Test]
    public void Damage_under_a_proven_password_is_a_checksum_mismatch([Values("rar4", "rar5")] string version)
    {
        byte[] archive = Bytes($"{version}-hidden-names");
        archive[^200] ^= 1;

        Assert.That(Walked.Of(archive, options: new() { Passwords = ["secret"] }).Codes, Has.Exactly(1).Items.And.All.AnyOf(ProblemCode.ChecksumMismatch, ProblemCode.Corrupt));
    }
}
