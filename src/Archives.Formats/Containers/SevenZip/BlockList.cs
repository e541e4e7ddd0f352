using System.Diagnostics.CodeAnalysis;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>The part of a block's output that is one file.</summary>
internal readonly record struct Substream(long Offset, long Size, uint? Crc);

/// <summary>
/// The blocks of an archive and their substreams, in order: StreamsInfo in 7zFormat.txt. The header stores them as
/// parallel lists, which are walked where they lie, so no count in it can claim memory. A copy keeps the place.
/// </summary>
internal struct BlockList
{
    private long _packOffset;
    private int _packsLeft;
    private HeaderCursor _packSizes;
    private ValueList _packCrcs;

    private int _blocksLeft;
    private HeaderCursor _blocks;
    private HeaderCursor _coderSizes;
    private ValueList _blockCrcs;

    private bool _hasCounts;
    private HeaderCursor _counts;
    private HeaderCursor _sizes;
    private ValueList _crcs;

    // The current block.
    private int _substreamsLeft;
    private long _offset;
    private long _size;
    private uint? _onlyCrc;
    private bool _isUnclaimed;

    /// <summary>
    /// Whether the current block has no substream, although it has output. That output is given as one.
    /// </summary>
    public readonly bool IsUnclaimed => _isUnclaimed;

    /// <param name="header">Moves past the record.</param>
    /// <param name="origin">What offsets count from.</param>
    /// <param name="additional">The additional streams.</param>
    public static BlockList Read(ref HeaderCursor header, long origin, IReadOnlyList<ReadOnlyMemory<byte>> additional)
    {
        BlockList list = default;
        if (header.Skip(PropertyId.PackInfo))
            list.ReadPackInfo(ref header, origin);
        if (header.Skip(PropertyId.UnpackInfo))
            list.ReadUnpackInfo(ref header, additional);
        if (header.Skip(PropertyId.Substreams))
            list.ReadSubstreams(ref header);
        header.Expect(PropertyId.End);
        return list;
    }

    /// <summary>Moves to the next block. All substreams of the last one must have been taken.</summary>
    public bool TryNextBlock([NotNullWhen(true)] out PackedBlock? block)
    {
        block = _blocksLeft > 0 ? PackedBlock.Read(ref _blocks) : null;
        if (block is null)
            return false;
        _blocksLeft--;
        foreach (ref Coder coder in block.Coders.AsSpan())
            coder = coder with { Size = _coderSizes.Number() };
        foreach (ref Pack pack in block.Packs.AsSpan())
        {
            if (_packsLeft == 0)
                throw Damage.Corrupt("The 7z blocks use more packed streams than the header lists.");
            _packsLeft--;
            pack = new Pack(new Extent(_packOffset, _packSizes.Number()), _packCrcs.NextUInt32());
            _packOffset = Math.Min(pack.Extent.End, FixedFields.LargestSize);
        }

        uint? crc = _blockCrcs.NextUInt32();
        int count = _hasCounts ? (int)_counts.Number() : 1;
        _onlyCrc = count == 1 ? crc : null;
        block.Crc = count == 1 ? null : crc;
        _isUnclaimed = count == 0 && block.Size > 0;
        _substreamsLeft = _isUnclaimed ? 1 : count;
        _offset = 0;
        _size = block.Size;
        return true;
    }

    public bool TryNextSubstream(out Substream substream)
    {
        substream = default;
        if (_substreamsLeft == 0)
            return false;

        // The last size is what the others leave.
        _substreamsLeft--;
        long size = _substreamsLeft > 0 ? _sizes.Number() : _size - _offset;
        if (size > _size - _offset)
            throw Damage.Corrupt($"A 7z file has {size} bytes, but its block has {_size - _offset} left.");
        substream = new(_offset, size, _isUnclaimed ? null : _onlyCrc ?? _crcs.NextUInt32());
        _offset += size;
        return true;
    }

    private void ReadPackInfo(ref HeaderCursor header, long origin)
    {
        _packOffset = origin + header.Number();
        _packsLeft = header.Count("the number of packed streams");
        if (header.Skip(PropertyId.Size))
            _packSizes = header.Numbers(_packsLeft);
        else if (_packsLeft > 0)
            header.Expect(PropertyId.Size);
        _packCrcs = ValueList.ReadCrcs(ref header, _packsLeft);
        header.EndRecord();
    }

    private void ReadUnpackInfo(ref HeaderCursor header, IReadOnlyList<ReadOnlyMemory<byte>> additional)
    {
        header.Expect(PropertyId.Folder);
        _blocksLeft = header.Count("the number of blocks");
        HeaderCursor? external = header.External(additional);
        _blocks = external ?? header;
        HeaderCursor blocks = _blocks;
        long coders = 0;
        for (int i = 0; i < _blocksLeft; i++)
            coders += PackedBlock.Read(ref blocks).Coders.Length;
        if (external is null)
            header = blocks;

        header.Expect(PropertyId.UnpackSizes);
        _coderSizes = header.Numbers(coders);
        _blockCrcs = ValueList.ReadCrcs(ref header, _blocksLeft);
        header.EndRecord();
    }

    private void ReadSubstreams(ref HeaderCursor header)
    {
        _hasCounts = header.Skip(PropertyId.SubstreamCounts);
        _counts = header;
        ValueList blockCrcs = _blockCrcs;
        long sizes = 0;
        long crcs = 0;
        for (int i = 0; i < _blocksLeft; i++)
        {
            int count = _hasCounts ? header.Count("the number of files in a block") : 1;
            sizes += Math.Max(0, count - 1);
            crcs += blockCrcs.NextUInt32() is not null && count == 1 ? 0 : count;
        }

        if (header.Skip(PropertyId.Size))
            _sizes = header.Numbers(sizes);
        else if (sizes > 0)
            header.Expect(PropertyId.Size);

        // Every size and every block has taken a byte of the header by now, so the count fits.
        _crcs = ValueList.ReadCrcs(ref header, int.CreateSaturating(crcs));
        header.EndRecord();
    }
}
