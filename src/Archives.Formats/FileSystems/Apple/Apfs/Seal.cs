using System.Security.Cryptography;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>The hashes over the file-system tree of a sealed volume, as its integrity_meta_phys_t describes them.</summary>
internal sealed class Seal
{
    private const int FlagsOffset = 36;
    private const int HashTypeOffset = 40;
    private const int RootHashPointerOffset = 44;
    private const uint BrokenFlag = 1;

    private readonly HashAlgorithmName _algorithm;

    /// <summary>Without metadata, or with a seal that was broken on purpose, nothing is verified.</summary>
    public Seal(ReadOnlySpan<byte> metadata)
    {
        if (metadata.IsEmpty || (ReadUInt32LittleEndian(metadata[FlagsOffset..]) & BrokenFlag) != 0)
            return;
        (_algorithm, HashLength) = ReadUInt32LittleEndian(metadata[HashTypeOffset..]) switch
        {
            1 => (HashAlgorithmName.SHA256, SHA256.HashSizeInBytes),
            3 => (HashAlgorithmName.SHA384, SHA384.HashSizeInBytes),
            4 => (HashAlgorithmName.SHA512, SHA512.HashSizeInBytes),
            _ => (default(HashAlgorithmName), 0),
        };
        uint rootHash = ReadUInt32LittleEndian(metadata[RootHashPointerOffset..]);
        if (rootHash <= metadata.Length - HashLength)
            RootHash = metadata.Slice((int)rootHash, HashLength).ToArray();
    }

    /// <summary>0 if hashes are not verified.</summary>
    public int HashLength { get; }

    public byte[] RootHash { get; } = [];

    public ArchiveException? Verify(ReadOnlySpan<byte> node, ReadOnlySpan<byte> stored, long block)
    {
        Span<byte> actual = stackalloc byte[HashLength];
        CryptographicOperations.HashData(_algorithm, node, actual);
        return Checksum.Matches(stored, actual) ? null : Damage.ChecksumMismatch($"The hash of the sealed node in block {block}", stored, actual);
    }
}
