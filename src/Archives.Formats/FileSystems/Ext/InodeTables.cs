using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>Visits the inodes in use, group by group, which is the order of the disk.</summary>
internal sealed class InodeTables(ByteSource disk, Superblock volume, IndexBudget budget, InodeTables.Visitor visit)
{
    private const int MaxRead = 64 << 10;

    // The superblock may claim billions of groups. After so many bad descriptors in a row, the rest is given up.
    private const int MaxBadGroups = 4096;

    private readonly byte[] _descriptors = new byte[volume.BlockSize];
    private readonly byte[] _bitmap = new byte[(volume.InodesPerGroup + 7) / 8];
    private readonly byte[] _inodes = new byte[MaxRead];

    /// <summary>Hears of an inode, and of where in the volume it lies.</summary>
    public delegate void Visitor(ReadOnlySpan<byte> inode, uint number, long offset);

    public void Read()
    {
        int size = volume.DescriptorSize;
        int badGroups = 0;
        ReadOnlySpan<byte> block = [];
        for (uint group = 0; group < volume.GroupCount && badGroups < MaxBadGroups && !budget.IsSpent; group++)
        {
            budget.Context.CancellationToken.ThrowIfCancellationRequested();
            int at = (int)(group % (volume.BlockSize / size)) * size;
            if (at == 0)
                block = ReadPart(volume.DescriptorBlockOf(group) * volume.BlockSize, _descriptors, "group descriptors");
            bool isSound = at + size <= block.Length && ReadGroup(new(block.Slice(at, size), group, volume), group);
            badGroups = isSound ? 0 : badGroups + 1;
        }
    }

    /// <returns>Whether the descriptor is sound.</returns>
    private bool ReadGroup(GroupDescriptor descriptor, uint group)
    {
        if (!IsInside(descriptor.TableBlock) || !IsInside(descriptor.BitmapBlock))
        {
            budget.Report(Damage.Corrupt("A group descriptor puts its inodes outside the volume."));
            return false;
        }

        // Whatever a bad descriptor leads to is still read, since inodes have checksums of their own.
        ArchiveException? mismatch = descriptor.Verify();
        if (mismatch is not null)
            budget.Report(mismatch);
        int count = mismatch is null ? descriptor.InitialisedInodes : volume.InodesPerGroup;
        if (count > 0)
        {
            ReadBitmap(descriptor);
            ReadTable(descriptor.TableBlock * volume.BlockSize, (group * (uint)volume.InodesPerGroup) + 1, count);
        }

        return mismatch is null;
    }

    /// <summary>Without a good bitmap, any inode may be in use.</summary>
    private void ReadBitmap(GroupDescriptor descriptor)
    {
        bool isRead = ReadPart(descriptor.BitmapBlock * volume.BlockSize, _bitmap, "inodes").Length == _bitmap.Length;
        ArchiveException? mismatch = isRead ? descriptor.VerifyBitmap(_bitmap) : null;
        if (mismatch is not null)
            budget.Report(mismatch);
        if (!isRead || mismatch is not null)
            _bitmap.AsSpan().Fill(byte.MaxValue);
    }

    private void ReadTable(long table, uint firstNumber, int count)
    {
        int size = volume.InodeSize;
        count = Math.Min(count, 8 * (_bitmap.AsSpan().LastIndexOfAnyExcept((byte)0) + 1));
        for (int index = 0; index < count && !budget.IsSpent;)
        {
            if (!IsInUse(index))
            {
                index++;
                continue;
            }

            long offset = table + ((long)index * size);
            int wanted = Math.Min(count - index, MaxRead / size) * size;
            ReadOnlySpan<byte> inodes = ReadPart(offset, _inodes.AsSpan(0, wanted), "inodes");
            for (int at = 0; at + size <= inodes.Length; at += size, index++)
            {
                if (IsInUse(index))
                    visit(inodes.Slice(at, size), firstNumber + (uint)index, offset + at);
            }

            // What lies behind an unreadable block may be whole.
            if (inodes.Length < wanted)
                index += volume.BlockSize / size;
            if (offset + inodes.Length >= disk.Length)
                return;
        }
    }

    private bool IsInUse(int index) => (_bitmap[index / 8] & (1 << (index % 8))) != 0;

    private bool IsInside(long block) => block > 0 && block < volume.BlockCount;

    private Span<byte> ReadPart(long offset, Span<byte> buffer, string what)
    {
        budget.ChargeParsing(buffer.Length);
        Span<byte> bytes = disk.ReadPart(offset, buffer, out ArchiveException? damage);
        if (bytes.Length < buffer.Length)
            budget.Report(damage ?? Damage.Truncated($"The disk ends before all {what} are read."));
        return bytes;
    }
}
