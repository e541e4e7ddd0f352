using System.IO.Hashing;
using System.Security.Cryptography;
using Archives.Formats.Containers.Zip;
using Archives.Formats.Shared;

namespace Archives.Tests.Common;

/// <summary>Our faster forms of what the runtime has too.</summary>
[Category("Codec")]
public sealed class HashTests
{
    [Test]
    public void Both_xxhashes_agree_with_the_runtimes_at_every_length_and_in_pieces([Values(1, 7, 32, 100)] int pieceSize)
    {
        for (int length = 0; length < 300; length++)
        {
            byte[] data = Data.Noise(length, length);
            var (narrow, wide) = (new Xxh32(), new Xxh64());
            foreach (byte[] piece in data.Chunk(pieceSize))
            {
                narrow.Append(piece);
                wide.Append(piece);
            }

            Assert.That((narrow.Finish(), wide.Finish()), Is.EqualTo((XxHash32.HashToUInt32(data), XxHash64.HashToUInt64(data))));
        }
    }

    [Test]
    public void Keys_agree_with_the_runtimes([Values(0, 6, 64, 65)] int passwordLength, [Values(1, 2, 1000)] int iterations, [Values(34, 50, 66, 80)] int length)
    {
        (byte[] password, byte[] salt) = (Data.Noise(passwordLength, 1), Data.Noise(length / 4, 2));

        Assert.That(
            Pbkdf2Sha1.Derive(password, salt, iterations, length),
            Is.EqualTo(Rfc2898DeriveBytes.Pbkdf2(password, salt, iterations, HashAlgorithmName.SHA1, length)));
    }
}
