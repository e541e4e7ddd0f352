namespace Archives.Tests.Dmg;

public sealed class DmgProbeTests
{
    private static readonly IFormat Dmg = BuiltInFormats.All.Single(format => format.Name == "dmg");
    private static readonly byte[] Image = DmgTests.Read("out-of-order-with-extras.dmg");

    [Test]
    public void A_trailer_alone_is_decisive([Values("out-of-order-with-extras.dmg", "resource-fork.dmg", "no-tables.dmg")] string name)
    {
        Assert.That(ByEnd(DmgTests.Read(name)), Is.EqualTo(Confidence.Decisive));
    }

    [Test]
    public void A_suffix_of_an_image_or_a_file_that_ends_in_one_is_no_image()
    {
        Assert.That(Enumerable.Range(1, 600).Select(cut => ByEnd(Image[cut..])), Is.All.EqualTo(Confidence.None));
        Assert.That(ByEnd([.. new byte[512], .. Image]), Is.EqualTo(Confidence.None));
    }

    [Test]
    public void A_first_chunk_with_a_map_or_volume_header_raises_suspicion(
        [Values("gpt-adc.dmg", "gpt-zlib.dmg", "gpt-bzip2.dmg", "gpt-lzfse.dmg", "gpt-xz.dmg", "apm-2048-byte-blocks.dmg", "out-of-order-with-extras.dmg")] string name)
    {
        Assert.That(ByStart(DmgTests.Read(name)), Is.EqualTo(Confidence.Suspected));
    }

    [Test]
    public void Compressed_files_raise_none()
    {
        Assert.That(ByStart(DmgTests.Read("raw-gpt-disk.img.bz2")), Is.EqualTo(Confidence.None));
        Assert.That(ByStart(ImageBuilder.Zlib(DmgTests.RawDisk())), Is.EqualTo(Confidence.None));
        Assert.That(ByStart([.. ImageBuilder.Zlib(Data.Prose(512)), .. Image]), Is.EqualTo(Confidence.None));
    }

    [Test]
    public void A_name_is_only_a_hint()
    {
        byte[] text = Data.Prose(1000);

        Assert.That(ByStart(text, "Setup.DMG"), Is.EqualTo(Confidence.Hinted));
        Assert.That(Dmg.Probe(new Sample(text, text, text.Length, "Setup.dmg")), Is.EqualTo(Confidence.None));
    }

    [Test]
    public void A_boot_signature_alone_makes_no_disk()
    {
        byte[][] files = [new byte[64 << 10], Data.Prose(64 << 10), .. Enumerable.Range(0, 200).Select(seed => Data.Noise(1024, seed))];
        foreach (byte[] file in files)
            (file[510], file[511]) = (0x55, 0xAA);

        Assert.That(files.Select(file => ByStart(file)), Is.All.EqualTo(Confidence.None));
        Assert.That(ByStart(DmgTests.RawDisk()), Is.EqualTo(Confidence.Magic));
    }

    [Test]
    public void The_signature_is_a_trailer_whose_fields_make_sense()
    {
        Signature signature = Dmg.Signatures[^1];
        byte[] magic = Image[^512..^500];

        Assert.That(signature.Matches(Image.AsSpan()[^512..]));
        Assert.That(signature.Matches(Image.AsSpan()[^512..^1]), Is.False);
        Assert.That(signature.Matches([.. magic, .. new byte[1000]]), Is.False);
        Assert.That(signature.Matches([.. magic, .. Data.Prose(1000)]), Is.False);
        Assert.That(
            Enumerable.Range(0, 200).Where(seed => signature.Matches([.. magic, .. Data.Noise(500, seed)])), Is.Empty);
    }

    private static Confidence ByEnd(byte[] bytes) => Dmg.Probe(new Sample([], bytes, bytes.Length, ""));

    private static Confidence ByStart(byte[] bytes, string name = "") => Dmg.Probe(new Sample(bytes, [], null, name));
}
