using System.IO.Hashing;
using System.Security.Cryptography;

namespace Archives.Tests.Facts;

/// <summary>The facts of every sound archive in the corpus agree with its content.</summary>
public sealed class CorpusFactTests
{
    [Test]
    public void Facts_agree_with_the_content([Values(Way.Seekable, Way.Streamed)] Way way)
    {
        List<string> wrong = [];
        int checksums = 0;
        int sizes = 0;
        foreach (string name in Corpus.Names)
        {
            Walked walked = Walked.Of(Corpus.Read(name), way, Described.Options, Path.GetFileName(name));

            // Damage to what a carrier holds is only a warning.
            bool isSound = walked.Summary.IsComplete && !walked.Codes.Contains(ProblemCode.Corrupt);
            foreach ((ArchiveEntry entry, byte[] content) in isSound ? walked.Entries : [])
            {
                // The walk enters an archive, and so does not have its bytes.
                if (entry.Kind == EntryKind.Archive)
                    continue;
                if (!entry.HasContent && entry.Storage() is not (null, null, null, _))
                    wrong.Add($"{name}: {entry.Name} has no content, but {entry.Storage()}");

                string actual = ChecksumOf(content, entry.Checksum?.Split(':')[0]);
                checksums += actual is null ? 0 : 1;
                if (actual is not null && actual != entry.Checksum)
                    wrong.Add($"{name}: {entry.Name} has {actual}, not {entry.Checksum}");

                bool isPlain = entry is { Method: "stored", StoredSize: not null, IsEncrypted: false, Info.Holes: 0 };
                sizes += isPlain ? 1 : 0;
                if (isPlain && entry.StoredSize != content.Length)
                    wrong.Add($"{name}: {entry.Name} has {content.Length} bytes, not {entry.StoredSize}");
            }
        }

        Assert.That(wrong, Is.Empty, string.Join('\n', wrong));
        Assert.That(checksums, Is.GreaterThan(100));
        Assert.That(sizes, Is.GreaterThan(100));
    }

    /// <summary>These formats have no header before a file's data. A compound file may split a stream.</summary>
    [Test]
    public void A_stored_file_starts_at_its_offset(
        [Values("apfs", "asar", "dotnet", "fat", "hfs", "iso9660", "ole", "xar")] string folder)
    {
        const int SmallestSector = 64;
        int count = 0;
        foreach (string name in Corpus.Names.Where(name => Path.GetDirectoryName(name) == folder))
        {
            byte[] bytes = Corpus.Read(name);
            Walked walked = Walked.Of(bytes);
            bool isCompressed = walked.Format?.Contains('+', StringComparison.Ordinal) == true;
            foreach ((ArchiveEntry entry, byte[] content) in isCompressed ? [] : walked.Entries)
            {
                if (entry is not { Kind: EntryKind.File, Method: "stored", Offset: long offset, Path.Count: 2 })
                    continue;
                int length = folder == "ole" ? Math.Min(content.Length, SmallestSector) : content.Length;
                Assert.That(bytes.AsSpan((int)offset).StartsWith(content.AsSpan(0, length)), $"{name}: {entry.Name}");
                count++;
            }
        }

        Assert.That(count, Is.Positive);
    }

    private static string ChecksumOf(byte[] content, string algorithm) => algorithm switch
    {
        "crc32" => $"crc32:{Crc32.HashToUInt32(content):x8}",
        "md5" or "sha1" or "sha256" or "sha512" => $"{algorithm}:" + Convert.ToHexStringLower(
            CryptographicOperations.HashData(new HashAlgorithmName(algorithm.ToUpperInvariant()), content)),
        _ => null,
    };
}
