using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Xfs;

/// <summary>
/// The names in a folder. The leaf and node forms only add hash tables to the blocks of names, and those are not read.
/// </summary>
internal sealed class Folders(MetadataReader reader, ForkMap map)
{
    private const long HashTablesStart = 32L << 30;

    // In an inode: the count, a byte that is not 0 if numbers have eight bytes, the parent, and then the entries.
    private const int ParentAt = 2;
    private const int ShortNameAt = 3;

    private const int ChecksumAt = 4;
    private const int Alignment = 8;
    private const int NameLengthAt = 8;
    private const int NameAt = 9;
    private const int TagSize = 2;
    private const ushort UnusedMark = 0xFFFF;
    private const int UnusedLengthAt = 2;

    // A folder of one block ends with its hash table, and then with the count of its entries.
    private const int HashEntrySize = 8;
    private const int TailSize = 8;

    private readonly bool _hasChecksums = reader.Volume.HasChecksums;
    private readonly int _typeSize = reader.Volume.HasFileTypes ? 1 : 0;
    private readonly byte[] _block = new byte[reader.Volume.FolderBlockSize];

    public void Read(InodeFork fork, ulong folder)
    {
        if (fork.Form == ForkForm.Local)
        {
            if (!ReadShort(fork.Bytes, folder))
                reader.Fail($"The names of folder {folder} do not fit its inode.");
            return;
        }

        map.Read(fork, folder);
        for (int row = 0; row < map.Count; row++)
            ReadBlocksThatStartIn(map[row], folder);
    }

    private bool ReadShort(ReadOnlySpan<byte> bytes, ulong folder)
    {
        int numberSize = bytes[1] == 0 ? sizeof(uint) : sizeof(ulong);
        int at = ParentAt + numberSize;
        for (int entry = 0; entry < bytes[0]; entry++)
        {
            if (at >= bytes.Length)
                return false;
            int numberAt = at + ShortNameAt + bytes[at] + _typeSize;
            if (numberAt + numberSize > bytes.Length)
                return false;
            ulong target = numberSize == sizeof(uint) ? bytes.U32BigEndian(numberAt) : bytes.U64BigEndian(numberAt);
            reader.Index.AddLink(folder, bytes.Slice(at + ShortNameAt, bytes[at]), target);
            at = numberAt + numberSize;
        }

        return true;
    }

    /// <summary>A run may claim millions of blocks, so it is given up after a few bad ones in a row.</summary>
    private void ReadBlocksThatStartIn(Run run, ulong folder)
    {
        const int MaxBadBlocks = 32;
        long end = Math.Min(run.Position + run.Length, HashTablesStart);
        long position = (run.Position + _block.Length - 1) / _block.Length * _block.Length;
        for (int badBlocks = 0; position < end && badBlocks < MaxBadBlocks; position += _block.Length)
        {
            reader.Budget.ChargeParsing(_block.Length);
            bool isSound = map.TryRead(position, _block) && ReadBlock(_block, folder);
            badBlocks = isSound ? 0 : badBlocks + 1;
        }
    }

    /// <summary>A block that fails its checksum is still read: at worst, it gives a file a wrong name.</summary>
    private bool ReadBlock(ReadOnlySpan<byte> block, ulong folder)
    {
        bool isOnlyBlock = block.StartsWith(_hasChecksums ? "XDB3"u8 : "XD2B"u8);
        long hashCount = block.U32BigEndian(block.Length - TailSize);
        long tailSize = isOnlyBlock ? TailSize + (hashCount * HashEntrySize) : 0;
        int headerSize = _hasChecksums ? 64 : 16;
        bool hasMagic = isOnlyBlock || block.StartsWith(_hasChecksums ? "XDD3"u8 : "XD2D"u8);
        if (!hasMagic || headerSize + tailSize > block.Length)
            return reader.Fail($"Folder {folder} has a block with a bad header.");
        reader.Verify(block, ChecksumAt, "a block of folder", folder);

        for (ReadOnlySpan<byte> entries = block[headerSize..^(int)tailSize]; entries.Length > NameLengthAt;)
        {
            bool isUnused = entries.U16BigEndian(0) == UnusedMark;
            int length = isUnused
                ? entries.U16BigEndian(UnusedLengthAt)
                : (NameAt + entries[NameLengthAt] + _typeSize + TagSize + Alignment - 1) / Alignment * Alignment;
            if (length == 0 || length > entries.Length || length % Alignment != 0)
                return reader.Fail($"Folder {folder} has an entry of {length} bytes.");
            if (!isUnused)
                reader.Index.AddLink(folder, entries.Slice(NameAt, entries[NameLengthAt]), entries.U64BigEndian(0));
            entries = entries[length..];
        }

        return true;
    }
}
