namespace Archives.Formats.FileSystems.Udf;

/// <summary>What the volume descriptors say (ECMA-167, part 3). An anchor leads to two copies of them.</summary>
internal sealed class LogicalVolume
{
    private const int LargestBlock = 32 << 10;
    private const int AnchorBlock = 256;
    private const int AnchorPlaces = 4;
    private const int MostDescriptors = 1024;
    private const int MainSequenceAt = 16;
    private const int ReserveSequenceAt = 24;
    private const int SequenceNumberAt = 16;
    private const int NextSequenceAt = 20;

    // The partition descriptor (3/10.5).
    private const int PartitionNumberAt = 22;
    private const int PartitionStartAt = 188;
    private const int PartitionLengthAt = 192;

    // The logical volume descriptor (3/10.6).
    private const int NameAt = 84;
    private const int NameSize = 128;
    private const int BlockSizeAt = 212;
    private const int FileSetAt = 248;
    private const int MapsLengthAt = 264;
    private const int MapsAt = 440;

    private readonly ByteSource _disc;
    private readonly Dictionary<int, byte[]> _partitions = [];
    private byte[] _descriptor = [];

    private LogicalVolume(ByteSource disc, int blockSize)
    {
        _disc = disc;
        BlockSize = blockSize;
    }

    public int BlockSize { get; }

    /// <summary>The bytes of the descriptors that were read.</summary>
    public Coverage Covered { get; } = new();

    /// <summary>The last byte of the field is the length of the name.</summary>
    public string Name =>
        UdfFields.Text(Fields.Slice(NameAt, Math.Min(NameSize - 1, (int)Fields[NameAt + NameSize - 1])));

    public Address FileSet => Fields.AddressAt(FileSetAt);

    public ReadOnlySpan<byte> Maps => new HeaderFields(Fields).Slice(MapsAt, Fields.U32(MapsLengthAt));

    private ReadOnlySpan<byte> Fields => _descriptor;

    /// <summary>The size of a block is written nowhere before it is needed, so each is tried.</summary>
    /// <exception cref="ArchiveException">No anchor leads to a logical volume.</exception>
    public static LogicalVolume Read(ByteSource disc, FormatContext context)
    {
        ArchiveException? failure = null;
        for (int attempt = 0; attempt < AnchorPlaces; attempt++)
        {
            for (int size = DiskSector.Size; size <= LargestBlock; size *= 2)
            {
                // A disc that is still open for writing has its only anchor at block 512.
                long last = (disc.Length / size) - 1;
                ReadOnlySpan<long> places = [AnchorBlock, last, last - AnchorBlock, 2 * AnchorBlock];
                if (ReadFromAnchor(disc, size, places[attempt], ref failure) is not { } volume)
                    continue;
                if (failure is not null)
                    context.Report(Damage.HeaderMismatch($"{failure.Problem.Message} A reserve copy is used."));
                return volume;
            }
        }

        throw failure ?? Damage.Corrupt("The UDF volume has no anchor.");
    }

    /// <summary>Where on the disc the partition with this number lies, or null if there is none.</summary>
    public Extent? PartitionOf(int number)
    {
        ReadOnlySpan<byte> partition = _partitions.GetValueOrDefault(number);
        return partition.IsEmpty
            ? null
            : new(BlockSize * partition.U32(PartitionStartAt), BlockSize * partition.U32(PartitionLengthAt));
    }

    private static LogicalVolume? ReadFromAnchor(ByteSource disc, int size, long block, ref ArchiveException? failure)
    {
        ReadOnlySpan<byte> anchor = block > 0 ? disc.ReadPart(block * size, new byte[DiskSector.Size], out _) : [];
        bool isAnchor = anchor.Length == DiskSector.Size && Tag.Verify(anchor) == TagKind.Anchor;
        if (!isAnchor || anchor.U32(Tag.LocationAt) != block)
            return null;
        foreach (int sequenceAt in (ReadOnlySpan<int>)[MainSequenceAt, ReserveSequenceAt])
        {
            var volume = new LogicalVolume(disc, size);
            volume.Covered.Add(block * size, size);
            if (volume.ReadSequence(volume.ExtentAt(anchor, sequenceAt)) is not { } problem)
                return volume;
            failure ??= problem;
        }

        return null;
    }

    /// <summary>Of two descriptors for one thing, that with the higher number counts (3/8.4.3).</summary>
    private static byte[] Prevailing(byte[]? known, ReadOnlySpan<byte> next) =>
        known is { Length: > 0 } && known.U32(SequenceNumberAt) > next.U32(SequenceNumberAt) ? known : next.ToArray();

    private Extent ExtentAt(ReadOnlySpan<byte> bytes, int offset) =>
        new(bytes.U32(offset + sizeof(uint)) * BlockSize, bytes.U32(offset));

    /// <returns>Why the sequence will not do, or null.</returns>
    private ArchiveException? ReadSequence(Extent rest)
    {
        // The maps of a logical volume may run over into a second block.
        byte[] buffer = new byte[2 * BlockSize];
        ArchiveException? problem = null;
        for (int count = 0; count < MostDescriptors && rest.Length > 0; count++)
        {
            ReadOnlySpan<byte> bytes = _disc.ReadPart(rest.Offset, buffer, out ArchiveException? damage);
            if (bytes.Length < BlockSize)
                return damage ?? Damage.Truncated("The disc ends inside the UDF volume descriptors.");
            TagKind kind = Tag.Verify(bytes);
            if (kind == TagKind.Invalid)
                problem ??= Tag.Explain(bytes, "A UDF volume descriptor");
            else
                Covered.Add(rest.Offset, BlockSize);
            if (kind == TagKind.Terminator || !bytes[..BlockSize].ContainsAnyExcept((byte)0))
                break;
            Take(kind, bytes);
            rest = kind == TagKind.VolumePointer
                ? ExtentAt(bytes, NextSequenceAt)
                : new(rest.Offset + BlockSize, rest.Length - BlockSize);
        }

        if (_descriptor.Length == 0 || _partitions.Count == 0)
            return problem ?? Damage.Corrupt("The UDF volume descriptors lack a partition or a logical volume.");
        return Fields.U32(BlockSizeAt) == BlockSize ? null : Damage.Unsupported("UDF whose blocks are not its sectors");
    }

    private void Take(TagKind kind, ReadOnlySpan<byte> bytes)
    {
        if (kind == TagKind.LogicalVolume)
            _descriptor = Prevailing(_descriptor, bytes);
        if (kind != TagKind.Partition)
            return;
        int number = bytes.U16(PartitionNumberAt);
        _partitions[number] = Prevailing(_partitions.GetValueOrDefault(number), bytes[..DiskSector.Size]);
    }
}
