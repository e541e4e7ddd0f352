using System.Runtime.InteropServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Apfs;

internal enum ObjectType
{
    None = 0,
    ContainerSuperblock = 1,
    TreeRoot = 2,
    TreeNode = 3,
    ObjectMap = 0x0B,
    VolumeSuperblock = 0x0D,
    FileSystemTree = 0x0E,
    IntegrityMetadata = 0x1E,
    ExtentTree = 0x1F,
}

/// <summary>obj_phys_t, with which every block of metadata starts.</summary>
internal readonly ref struct ObjectHeader(ReadOnlySpan<byte> block)
{
    /// <summary>Set in the type of an object whose identifier is its block number. Others are looked up in an object map.</summary>
    public const uint PhysicalFlag = 0x4000_0000;

    private const ulong Modulus = uint.MaxValue;

    private readonly ReadOnlySpan<byte> _block = block;

    public ulong Transaction => ReadUInt64LittleEndian(_block[16..]);

    public ObjectType Type => (ObjectType)ReadUInt16LittleEndian(_block[24..]);

    public ObjectType Subtype => (ObjectType)ReadUInt16LittleEndian(_block[28..]);

    public bool IsIntact => Checksum.Matches(StoredChecksum, Fletcher64(_block[sizeof(ulong)..]));

    private ulong StoredChecksum => ReadUInt64LittleEndian(_block);

    /// <summary>The checksum of at most 64 KiB, which is too little for the sums to overflow.</summary>
    public static ulong Fletcher64(ReadOnlySpan<byte> bytes)
    {
        ulong sum = 0, sumOfSums = 0;
        foreach (uint word in MemoryMarshal.Cast<byte, uint>(bytes))
        {
            sum += BitConverter.IsLittleEndian ? word : ReverseEndianness(word);
            sumOfSums += sum;
        }

        ulong low = Modulus - ((sum + sumOfSums) % Modulus);
        ulong high = Modulus - ((sum + low) % Modulus);
        return (high << 32) | low;
    }

    public ArchiveException Mismatch(string what) => Damage.ChecksumMismatch($"The checksum of {what}", StoredChecksum, Fletcher64(_block[sizeof(ulong)..]));
}
