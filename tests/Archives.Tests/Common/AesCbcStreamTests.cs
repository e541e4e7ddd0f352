using System.Security.Cryptography;
using Archives.Formats.Shared;

namespace Archives.Tests.Common;

public sealed class AesCbcStreamTests
{
    private static readonly byte[] Key = Data.Noise(32);
    private static readonly byte[] Vector = [1, 2, 3, .. new byte[13]];
    private static readonly byte[] Plaintext = Data.Prose(80_000);

    [Test]
    public void Reads_of_any_size_give_the_plaintext_without_its_padding([Values(1, 23, int.MaxValue)] int largestRead)
    {
        var source = new WatchedStream(Encrypt(), canSeek: false) { MaxRead = largestRead };
        using var stream = new AesCbcStream(source, Key, Vector.AsSpan(0, 3), length: 79_990);

        Assert.That(stream.ReadAll().SequenceEqual(Plaintext.AsSpan(0, 79_990)));
    }

    [Test]
    public void The_whole_blocks_before_damage_are_delivered()
    {
        var damage = new ArchiveException(ProblemCode.Truncated, "Cut.");
        var source = new WatchedStream(Encrypt(), canSeek: false) { TripAt = 40, Trip = () => throw damage };
        using var stream = new AesCbcStream(source, Key, Vector);
        using var delivered = new MemoryStream();

        Assert.That(Assert.Throws<ArchiveException>(() => stream.CopyTo(delivered)), Is.SameAs(damage));
        Assert.That(delivered.ToArray(), Is.EqualTo(Plaintext[..32]));
    }

    private static byte[] Encrypt()
    {
        using var aes = Aes.Create();
        aes.Key = Key;
        return aes.EncryptCbc(Plaintext, Vector, PaddingMode.None);
    }
}
