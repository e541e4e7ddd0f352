namespace Archives.Tests.VirtualDisks;

public sealed class EncryptedImageTests
{
    private const string Udif = "dmg-encrypted/aes128-3des-udif.dmg";
    private const int SlotKindAt = 76, RoundsAt = 512 + 4;

    [Test]
    public void Without_its_password_it_is_delivered_raw(
        [Values(Udif, "dmg-encrypted/version-1-udif.dmg")] string name, [Values] bool isOneOffered)
    {
        Walked walked = Walked.Of(Images.Read(name), options: new() { Passwords = isOneOffered ? ["guess"] : [] });

        ProblemCode expected = isOneOffered ? ProblemCode.WrongPassword : ProblemCode.Encrypted;
        Assert.That(walked.Codes, Is.EqualTo(new[] { expected }));
        Assert.That(walked.Files.Values.Single(), Is.EqualTo(Images.Read(name)));
    }

    [Test]
    public void The_password_of_any_slot_opens_it()
    {
        byte[] image = Images.Read("dmg-encrypted/aes256-aes-second-slot.sparseimage");

        Walked.Of(image, options: new() { Passwords = ["other"] }).AssertHasTree();
    }

    [Test]
    public void A_key_for_a_certificate_is_reported()
    {
        byte[] image = Images.Read(Udif);
        image[SlotKindAt + 3] = 2;

        Assert.That(Images.Walk(image).Codes, Is.EqualTo(new[] { ProblemCode.Encrypted }));
    }

    [Test]
    public void A_costly_key_is_refused_before_it_is_derived()
    {
        byte[] image = Images.Read(Udif);
        image.SetBigEndian(RoundsAt, int.MaxValue);

        Assert.That(Images.Walk(image).Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    [Test]
    public void Bytes_between_the_header_and_the_data_are_an_extra()
    {
        const int SlotsEnd = 512 + 616;
        byte[] image = Images.Read(Udif);
        Pack.A.CopyTo(image, SlotsEnd);

        Assert.That(Images.Walk(image).Extras[$"[unused] at {SlotsEnd}"][..Pack.A.Length], Is.EqualTo(Pack.A));
    }

    [Test]
    public void What_lies_before_a_cut_is_decrypted()
    {
        Walked walked = Images.Walk(Images.Read("dmg-encrypted/aes128-raw.dmg")[..^5000]);

        walked.AssertHasTree();
        Assert.That(walked.Codes, Does.Contain(ProblemCode.Truncated));
    }
}
