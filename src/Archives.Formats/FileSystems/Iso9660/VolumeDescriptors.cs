using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>A directory tree that a descriptor announces. The trees of a disc mostly name the same data.</summary>
/// <param name="RootOffset">Where the root directory starts.</param>
/// <param name="RootLength">The size of the root directory.</param>
/// <param name="IsJoliet">Whether its names are UTF-16.</param>
/// <param name="HasVersions">Whether its file names end in <c>;1</c>, as all do but those of ISO 9660:1999.</param>
internal sealed record IsoTree(long RootOffset, long RootLength, bool IsJoliet, bool HasVersions);

/// <summary>The descriptors from sector 16 on (ECMA-119, 8), and those by which UDF announces itself (ECMA-167, 2/9).</summary>
internal sealed class VolumeDescriptors
{
    public const int SectorSize = 2048;
    public const int SystemAreaSize = 16 * SectorSize;

    private const int MaxCount = 64;

    private const byte BootRecord = 0;
    private const byte Primary = 1;
    private const byte Supplementary = 2;
    private const byte Terminator = 255;

    private const int IdentifierAt = 1;
    private const int VersionAt = 6;
    private const int BootSystemAt = 7;
    private const int NameAt = 40;
    private const int NameSize = 32;
    private const int BootCatalogAt = 71;
    private const int BlockCountAt = 80;
    private const int EscapesAt = 88;
    private const int BlockSizeAt = 128;
    private const int PathTableSizeAt = 132;
    private const int LittlePathTablesAt = 140;
    private const int BigPathTablesAt = 148;
    private const int RootAt = 156;

    private VolumeDescriptors()
    {
    }

    /// <summary>Where the session starts that they describe.</summary>
    public long Start { get; private init; }

    /// <summary>The bytes of the descriptors and the path tables.</summary>
    public Coverage Covered { get; } = new();

    public string Name { get; private set; } = "";

    public int BlockSize { get; private set; }

    public long VolumeSize { get; private set; }

    /// <summary>The primary tree, then the others.</summary>
    public List<IsoTree> Trees { get; } = [];

    public long? BootCatalog { get; private set; }

    /// <summary>Whether a primary descriptor stands in the row from sector 16.</summary>
    public static bool Matches(ReadOnlySpan<byte> head)
    {
        for (int at = SystemAreaSize; at <= head.Length - SectorSize; at += SectorSize)
        {
            ReadOnlySpan<byte> sector = head.Slice(at, SectorSize);
            if (IsIso(sector) && sector[0] == Primary && HasTree(sector))
                return true;
            if (!GoesOn(sector, at))
                break;
        }

        return false;
    }

    /// <summary>Whether the row of descriptors goes on. Larger sectors leave blank ones in it.</summary>
    public static bool GoesOn(ReadOnlySpan<byte> sector, int offset) =>
        IsIso(sector) || IsOfUdf(sector) || (offset > SystemAreaSize && !sector.ContainsAnyExcept((byte)0));

    public static bool IsOfUdf(ReadOnlySpan<byte> sector) => sector.StartsWith("\0BEA01\u0001"u8)
        || sector.StartsWith("\0NSR02\u0001"u8)
        || sector.StartsWith("\0NSR03\u0001"u8)
        || sector.StartsWith("\0TEA01\u0001"u8);

    /// <summary>Whether a disc really starts with these bytes, which were found in the middle of others.</summary>
    public static bool Confirms(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < SystemAreaSize + (2 * SectorSize))
            return false;
        ReadOnlySpan<byte> primary = bytes.Slice(SystemAreaSize, SectorSize);
        if (!IsIso(primary) || !HasTree(primary) || !IsIso(bytes[(SystemAreaSize + SectorSize)..]))
            return false;

        var root = new DirectoryRecord(primary[RootAt..]);
        uint blocks = ReadUInt32LittleEndian(primary[BlockCountAt..]);
        bool ordersAgree = blocks == ReadUInt32BigEndian(primary[(BlockCountAt + sizeof(uint))..]);
        long offset = root.DataBlock * ReadUInt16LittleEndian(primary[BlockSizeAt..]);
        if (!ordersAgree || !root.IsDirectory || root.DataBlock >= blocks || offset <= SystemAreaSize)
            return false;

        // The descriptors of a later session count from the start of their disc, so their root is not where they say.
        return offset > bytes.Length - SectorSize || DirectoryRecord.StartsRoot(bytes[(int)offset..], root.DataBlock);
    }

    /// <summary>
    /// Where the root directory lies, if the sector is a primary descriptor with blocks of the usual size.
    /// </summary>
    public static long? RootOf(ReadOnlySpan<byte> sector)
    {
        bool isPrimary = sector.Length >= SectorSize && sector[0] == Primary && IsIso(sector) && HasTree(sector);
        return isPrimary && ReadUInt16LittleEndian(sector[BlockSizeAt..]) == SectorSize
            ? new DirectoryRecord(sector[RootAt..]).DataBlock * SectorSize
            : null;
    }

    public bool HasTreeAt(long rootOffset) => Trees.Exists(tree => tree.RootOffset == rootOffset);

    public static VolumeDescriptors Read(ByteSource disc, long start)
    {
        var set = new VolumeDescriptors { Start = start };
        byte[] buffer = new byte[SectorSize];
        bool ended = false;
        ArchiveException? damage = null;
        for (int index = 0; index < MaxCount; index++)
        {
            long offset = start + SystemAreaSize + (index * SectorSize);
            ReadOnlySpan<byte> sector = disc.ReadPart(offset, buffer, out damage);
            if (sector.Length < SectorSize)
                break;

            // On a medium with larger sectors, blank ones stand between UDF's descriptors.
            if (!IsIso(sector) && !IsOfUdf(sector) && (set.Trees.Count > 0 || sector.ContainsAnyExcept((byte)0)))
                break;
            set.Covered.Add(offset, SectorSize);
            ended |= sector[0] == Terminator && set.Trees.Count > 0;
            if (IsIso(sector) && !ended)
                set.Take(sector);
        }

        if (set.BlockSize == 0)
            throw damage ?? Damage.Corrupt("The disc has no primary volume descriptor.", SystemAreaSize);
        return set;
    }

    private static bool IsIso(ReadOnlySpan<byte> sector) => sector[IdentifierAt..].StartsWith("CD001"u8) && sector[VersionAt] is 1 or 2;

    private static bool HasTree(ReadOnlySpan<byte> sector) =>
        ReadUInt16LittleEndian(sector[BlockSizeAt..]) is 512 or 1024 or 2048 && sector[RootAt] >= DirectoryRecord.LeastSize;

    private void Take(ReadOnlySpan<byte> sector)
    {
        if (sector[0] == BootRecord && sector[BootSystemAt..].StartsWith("EL TORITO SPECIFICATION"u8))
            BootCatalog = (long)ReadUInt32LittleEndian(sector[BootCatalogAt..]) * SectorSize;
        if (sector[0] is not (Primary or Supplementary) || !HasTree(sector))
            return;

        int block = ReadUInt16LittleEndian(sector[BlockSizeAt..]);
        long pathTableSize = ReadUInt32LittleEndian(sector[PathTableSizeAt..]);
        for (int copy = 0; copy < 2 * sizeof(uint); copy += sizeof(uint))
        {
            foreach (long table in (ReadOnlySpan<long>)[ReadUInt32LittleEndian(sector[(LittlePathTablesAt + copy)..]), ReadUInt32BigEndian(sector[(BigPathTablesAt + copy)..])])
                Covered.Add(table * block, table == 0 ? 0 : (pathTableSize + block - 1) / block * block);
        }

        var root = new DirectoryRecord(sector[RootAt..]);
        bool isJoliet = sector[0] == Supplementary && sector[EscapesAt..] is [(byte)'%', (byte)'/', (byte)'@' or (byte)'C' or (byte)'E', ..];
        var tree = new IsoTree(root.DataBlock * block, root.Length, isJoliet, HasVersions: sector[VersionAt] == 1);
        if (sector[0] == Primary && BlockSize == 0)
        {
            (BlockSize, VolumeSize) = (block, (long)ReadUInt32LittleEndian(sector[BlockCountAt..]) * block);
            Name = Encoding.Latin1.GetString(sector.Slice(NameAt, NameSize).TrimEnd(" \0"u8));
            Trees.Insert(0, tree);
        }
        else if (!HasTreeAt(tree.RootOffset))
        {
            Trees.Add(tree);
        }
    }
}
