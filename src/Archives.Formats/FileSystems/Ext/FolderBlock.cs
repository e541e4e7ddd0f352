using System.Buffers.Text;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>
/// The names in a folder. The nodes of a hash tree pose as unused entries, so every block is read in the same way.
/// </summary>
internal static class FolderBlock
{
    private const int EntryLengthAt = 4;
    private const int NameLengthAt = 6;
    private const int NameAt = 8;

    // A block of names ends with an unused entry of this type, which holds the checksum.
    private const int TailSize = 12;
    private const int TailTypeAt = 7;
    private const byte TailType = 0xDE;

    // A node of the hash tree has a limit and a count, then entries up to the limit, then four bytes and the checksum.
    private const int LimitInRootAt = 32;
    private const int LimitInNodeAt = 8;
    private const int HashEntrySize = 8;

    private const int LargestBlock = 64 << 10;

    public static void Read(ReadOnlySpan<byte> entries, Owner folder, UnixIndex index)
    {
        while (entries.Length >= NameAt)
        {
            int length = LengthOfFirst(entries);
            uint target = entries.U32(0);
            if (length < NameAt + entries[NameLengthAt] || length > entries.Length || length % 4 != 0)
            {
                index.Budget.Report(Damage.Corrupt($"Folder {folder.Inode} has an entry of {length} bytes."));
                return;
            }

            // Like Linux without the key, this shows an encrypted name in base64.
            ReadOnlySpan<byte> name = entries.Slice(NameAt, entries[NameLengthAt]);
            bool isCiphertext = folder.IsEncrypted && name.Length > ".."u8.Length;
            if (target != 0)
                index.AddLink(folder.Inode, isCiphertext ? Base64Url.EncodeToUtf8(name) : name, target);
            entries = entries[length..];
        }
    }

    public static ArchiveException? Verify(ReadOnlySpan<byte> block, Owner folder)
    {
        const string Thing = "a block of folder";
        ReadOnlySpan<byte> tail = block[^TailSize..];
        if (tail.U32(0) == 0 && tail.U16(EntryLengthAt) == TailSize && tail[TailTypeAt] == TailType)
        {
            uint ofNames = Checksums.Continue(folder.Seed, block[..^TailSize]);
            return Checksums.Compare(tail.U32(NameAt), ofNames, Thing, folder.Inode);
        }

        int limitAt = LengthOfFirst(block) == block.Length ? LimitInNodeAt : LimitInRootAt;
        int tailAt = limitAt + (block.U16(limitAt) * HashEntrySize);
        int usedEnd = limitAt + (block.U16(limitAt + sizeof(ushort)) * HashEntrySize);
        if (usedEnd > tailAt || tailAt + HashEntrySize > block.Length)
            return Damage.Corrupt($"A block of folder {folder.Inode} has no checksum.");
        uint state = Checksums.Continue(folder.Seed, block[..usedEnd]);
        state = Checksums.ContinueAround(state, block.Slice(tailAt, HashEntrySize), sizeof(uint), sizeof(uint));
        return Checksums.Compare(block.U32(tailAt + sizeof(uint)), state, Thing, folder.Inode);
    }

    /// <summary>The field cannot hold the size of the largest block, so two values stand for that.</summary>
    private static int LengthOfFirst(ReadOnlySpan<byte> entries)
    {
        int length = entries.U16(EntryLengthAt);
        return entries.Length == LargestBlock && length is 0 or ushort.MaxValue ? LargestBlock : length;
    }
}
