using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>Reads what addresses point at: descriptors, and the runs of files.</summary>
internal sealed class BlockReader(ByteSource disc, LogicalVolume volume, IndexBudget budget)
{
    private const int IndirectTargetAt = 36;
    private const int ContinuationLengthAt = 20;
    private const int ContinuationHeaderSize = 24;
    private const int MostReplacements = 4096;
    private const int BytesPerBlock = 64;
    private const int WorkPerRun = 16;

    // The two high bits of an extent's length say what it is (4/14.14.1.1). The other two kinds read as zeros.
    private const int ExtentKindShift = 30;
    private const uint Recorded = 0;
    private const uint Continuation = 3;

    private readonly byte[] _entry = new byte[volume.BlockSize];
    private readonly byte[] _other = new byte[volume.BlockSize];
    private readonly HashSet<long> _continuations = [];

    /// <summary>The partitions in the order of their maps. One that cannot be read is null.</summary>
    public RunMap?[] Partitions { get; set; } = [];

    public int BlockSize => volume.BlockSize;

    /// <exception cref="ArchiveException">The volume has no such block.</exception>
    public long OffsetOf(Address address) => Locate(address, 0).Offset;

    /// <summary>Reads a block with a descriptor of one of two kinds. It is valid until the next read.</summary>
    public ReadOnlySpan<byte> Read(Address address, string what, TagKind kind, TagKind orKind = TagKind.Invalid)
    {
        ReadOnlySpan<byte> block = ReadBlock(address, _other);
        TagKind found = Tag.Verify(block);
        if (found == TagKind.Invalid || (found != kind && found != orKind))
            throw Tag.Explain(block, $"{what} in block {address.Block}");
        if (budget.TryTake(BytesPerBlock))
            volume.Covered.Add(OffsetOf(address), BlockSize);
        return block;
    }

    /// <summary>Reads the newest form of a file entry. It is valid until the next entry is read.</summary>
    public FileEntry ReadEntry(Address address)
    {
        for (int count = 0; count < MostReplacements && !budget.IsSpent; count++)
        {
            Read(address, "The file entry", TagKind.FileEntry, TagKind.ExtendedFileEntry).CopyTo(_entry);
            var entry = new FileEntry(_entry, address);
            if (!entry.Fits)
                throw Damage.Corrupt($"The file entry in block {address.Block} does not fit there.");
            if (!entry.MayBeReplaced)
                return entry;
            ReadOnlySpan<byte> next = ReadBlock(address with { Block = address.Block + 1 }, _other);
            if (Tag.Verify(next) != TagKind.IndirectEntry || next.U32(IndirectTargetAt) == 0)
                return entry;
            address = next.AddressAt(IndirectTargetAt);
        }

        throw budget.Missing($"The file entry in block {address.Block} is replaced over and over.");
    }

    /// <summary>Tells of the runs of a file's data, up to its size.</summary>
    /// <exception cref="ArchiveException">The rest of them cannot be found.</exception>
    public void ReadRuns(FileEntry entry, Action<Run> onRun)
    {
        if (entry.IsTransformed || entry.DataForm is FileEntry.Form.Extended or > FileEntry.Form.Embedded)
            throw Damage.Unsupported("UDF data that is transformed, or has extended allocation descriptors,");
        if (entry.DataForm == FileEntry.Form.Embedded)
        {
            Extent data = entry.Descriptors;
            onRun(new(0, OffsetOf(entry.Address) + data.Offset, Math.Min(entry.Size, data.Length)));
            return;
        }

        _continuations.Clear();
        bool isShort = entry.DataForm == FileEntry.Form.Short;
        int size = isShort ? 8 : 16;
        long position = 0;
        ReadOnlySpan<byte> rest = entry.DescriptorBytes;
        while (rest.Length >= size && position < entry.Size && !budget.IsSpent)
        {
            uint kind = rest.U32(0) >> ExtentKindShift;
            long length = Math.Min(rest.U32(0) & ((1 << ExtentKindShift) - 1), entry.Size - position);
            Address start = isShort ? entry.Address with { Block = rest.U32(sizeof(uint)) } : rest.AddressAt(0);
            if (length == 0)
                break;
            rest = kind == Continuation ? ReadContinuation(start) : rest[size..];
            if (kind == Recorded)
                MapExtent(start, position, length, onRun);
            else if (kind != Continuation)
                onRun(new(position, ExtentSource.Hole, length));
            position += kind == Continuation ? 0 : length;
        }
    }

    /// <summary>Tells of the runs on the disc that make up an extent of a partition.</summary>
    public void MapExtent(Address start, long position, long length, Action<Run> onRun)
    {
        for (long done = 0; done < length && !budget.IsSpent;)
        {
            budget.ChargeParsing(WorkPerRun);
            Extent piece = Locate(start, done);
            long count = Math.Min(piece.Length, length - done);
            onRun(new(position + done, piece.Offset, count));
            done += count;
        }
    }

    /// <summary>The data of a folder or another structure.</summary>
    public ExtentSource Open(FileEntry entry)
    {
        List<Extent> runs = [];
        ReadRuns(entry, run =>
        {
            if (budget.TryTake(BytesPerBlock))
                runs.Add(new(run.Offset, run.Length));
        });
        foreach (Extent run in runs)
            volume.Covered.Add(run.Offset, run.Offset == ExtentSource.Hole ? 0 : run.Length);
        return new(disc, [.. runs], entry.Size);
    }

    private Extent Locate(Address address, long skipped) =>
        address.Partition < Partitions.Length && Partitions[address.Partition] is { } partition
            ? partition.Locate((address.Block * BlockSize) + skipped)
            : throw Damage.Corrupt($"The UDF volume has no partition {address.Partition}.");

    private byte[] ReadBlock(Address address, byte[] buffer)
    {
        budget.Context.CancellationToken.ThrowIfCancellationRequested();
        budget.ChargeParsing(BlockSize);
        disc.ReadExactly(OffsetOf(address), buffer, "a UDF descriptor");
        return buffer;
    }

    private ReadOnlySpan<byte> ReadContinuation(Address address)
    {
        bool isNew = _continuations.Add(OffsetOf(address));
        if (!isNew)
            throw Damage.Corrupt($"The list of extents comes back to block {address.Block}.");
        ReadOnlySpan<byte> block = Read(address, "The list of extents", TagKind.AllocationExtent);
        return new HeaderFields(block).Slice(ContinuationHeaderSize, block.U32(ContinuationLengthAt));
    }
}
