using System.Security.Cryptography;
using Archives.Formats.Shared;

namespace Archives.Tests.Common;

public sealed class VerifiedStreamTests
{
    private static readonly byte[] Digits = "123456789"u8.ToArray();

    [Test]
    public void The_read_at_the_end_verifies([Values("crc", "sum", "hash")] string kind, [Values] bool isDamaged, [Values(0, 4)] int start)
    {
        var content = new MemoryStream(isDamaged ? [(byte)'x', .. Digits[1..]] : Digits);
        using VerifiedStream stream = kind switch
        {
            "crc" => VerifiedStream.Crc32(content, 0xCBF43926),
            "sum" => VerifiedStream.ByteSum(content, 477),
            _ => VerifiedStream.Hash(content, HashAlgorithmName.SHA256, SHA256.HashData(Digits)),
        };

        // Reads that overlap, or that leave out the first bytes, must not change the sum.
        foreach (int position in new[] { start, start + 2 })
        {
            stream.Position = position;
            Assert.That(stream.Read(new byte[20]), Is.EqualTo(Digits.Length - position));
        }

        if (isDamaged)
            Assert.That(Assert.Throws<ArchiveException>(() => stream.ReadByte()).Problem.Code, Is.EqualTo(ProblemCode.ChecksumMismatch));
        else
            Assert.That(stream.ReadByte(), Is.EqualTo(-1));
    }
}
