using System.Buffers;
using System.Security.Cryptography;

namespace Archives.Formats.Containers.Rpm;

/// <summary>The digests that a package stores of one run of bytes.</summary>
internal sealed class RpmDigests : IDisposable
{
    private readonly List<(string Subject, IncrementalHash Hash, byte[] Stored, byte[] Alternative)> _digests = [];

    /// <summary>Adds a digest if one is stored and the platform has its algorithm. Only what is appended later counts towards it.</summary>
    /// <param name="subject">What it is a digest of, for the message.</param>
    /// <param name="algorithm">The algorithm.</param>
    /// <param name="stored">The digest.</param>
    /// <param name="alternative">Another that is as good: rpm lets a payload be stored without its compression.</param>
    public void Add(string subject, HashAlgorithmName algorithm, byte[] stored, byte[]? alternative = null)
    {
        if (stored.Length > 0 && (algorithm != HashAlgorithmName.SHA3_256 || SHA3_256.IsSupported))
            _digests.Add((subject, IncrementalHash.CreateHash(algorithm), stored, alternative ?? []));
    }

    /// <summary>A digest that is stored as hex. Other text is kept as it is, and so matches nothing.</summary>
    public static byte[] FromHex(ReadOnlySpan<byte> text)
    {
        byte[] digest = new byte[text.Length / 2];
        return Convert.FromHexString(text, digest, out _, out _) == OperationStatus.Done ? digest : text.ToArray();
    }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        foreach ((_, IncrementalHash hash, _, _) in _digests)
            hash.AppendData(bytes);
    }

    /// <summary>The first mismatch, if any.</summary>
    public ArchiveException? Verify(long offset)
    {
        foreach ((string subject, IncrementalHash hash, byte[] stored, byte[] alternative) in _digests)
        {
            byte[] actual = hash.GetCurrentHash();
            if (!Checksum.Matches(stored, actual) && !Checksum.Matches(alternative, actual))
                return Damage.ChecksumMismatch($"The {hash.AlgorithmName.Name} of {subject}", stored.AsSpan(0, Math.Min(stored.Length, SHA512.HashSizeInBytes)), actual, offset);
        }

        return null;
    }

    public void Clear()
    {
        foreach ((_, IncrementalHash hash, _, _) in _digests)
            hash.Dispose();
        _digests.Clear();
    }

    public void Dispose() => Clear();
}
