using System.Security.Cryptography;
using System.Text;

namespace Archives.Tests.Zip;

/// <summary>What the keys of WinZip AES cost.</summary>
public sealed class ZipWorkTests
{
    private const int SaltLength = 16;
    private const int KeyLength = 32;

    [Test]
    public void The_smallest_entries_earn_the_keys_of_the_right_password()
    {
        // The default limit is 2,000 times the input, and its floor of 2 GiB would hide a shortfall in so few entries.
        const int Count = 200;
        byte[] zip = Entries(Count, "secret");
        var options = new ArchiveOptions { Passwords = ["secret"], MaxBytes = 2000L * zip.Length };
        FormatContext context = Contexts.Create(options);
        SpendFreeWork(context);
        using var source = new PeekStream(Sources.Forward(zip));
        using ContainerReader reader = new Formats.Containers.Zip.ZipFormat().Open(source, context);

        for (int entry = 0; entry < Count; entry++)
        {
            reader.Next();
            using Stream content = reader.Open();
            Assert.That(content.ReadAll(), Is.Empty);
        }
    }

    [Test]
    public void Keys_that_do_not_fit_are_stopped_by_the_limit()
    {
        var options = new ArchiveOptions { Passwords = ["guess"], MaxBytes = 1 << 20 };

        Walked walked = Walked.Of(Entries(400, password: null), options: options);

        Assert.That(walked.Codes[0], Is.EqualTo(ProblemCode.WrongPassword));
        Assert.That(walked.Codes.Count(code => code == ProblemCode.LimitExceeded), Is.GreaterThan(200));
    }

    private static void SpendFreeWork(FormatContext context) => context.Charge(64 << 20, "The test");

    /// <summary>Local headers of empty files under AE-2 with 256 bits. Without a password, the check bytes are zeros.</summary>
    private static byte[] Entries(int count, string password)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        for (int number = 0; number < count; number++)
        {
            byte[] salt = Salt(number);
            byte[] derived = password is null
                ? new byte[(2 * KeyLength) + 2]
                : Rfc2898DeriveBytes.Pbkdf2(password, salt, 1000, HashAlgorithmName.SHA1, (2 * KeyLength) + 2);
            using var hmac = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA1, derived.AsSpan(KeyLength, KeyLength));
            byte[] data = [.. salt, .. derived[^2..], .. hmac.GetHashAndReset()[..10]];
            writer.Write([.. "PK\x03\x04"u8, 51, 0, 1, 0, 99, 0, .. new byte[8]]);
            writer.Write(data.Length);
            writer.Write([0, 0, 0, 0, 1, 0, 11, 0, .. "f"u8, 0x01, 0x99, 7, 0, 2, 0, .. "AE"u8, 3, 0, 0, .. data]);
        }

        return bytes.ToArray();
    }

    private static byte[] Salt(int number) => SHA256.HashData(Encoding.ASCII.GetBytes($"{number}"))[..SaltLength];
}
