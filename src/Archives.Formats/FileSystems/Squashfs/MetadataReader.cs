using Archives.Formats.Codecs;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Squashfs;

/// <summary>
/// A cursor in a table whose records run on through compressed blocks of 8 KiB. A reference to a record is the offset
/// of its block from the table's start, and in the low 16 bits its position in the decoded block.
/// </summary>
/// <param name="listing">Has the volume and the budget.</param>
/// <param name="codec">The volume's compression.</param>
/// <param name="table">Where the table's blocks may lie.</param>
/// <param name="name">Such as "the inode table".</param>
internal sealed class MetadataReader(PackedListing listing, Codec codec, Extent table, string name)
{
    public const int LongestField = 256;

    /// <summary>The size of an entry in the lookup tables of fragments and of attributes.</summary>
    public const int EntrySize = 16;

    public const int EntriesPerBlock = BlockSize / EntrySize;

    private const int BlockSize = 8 << 10;
    private const int PositionBits = 16;
    private const int IsStored = 0x8000;
    private const int BytesPerSeenBlock = 32;

    private readonly byte[] _input = new byte[BlockSize];
    private readonly byte[] _decoded = new byte[BlockSize];
    private readonly byte[] _joined = new byte[LongestField];
    private readonly HashSet<long> _seen = [];
    private Piece _block;
    private long _start = -1;
    private long _next;
    private int _position;

    // A sound volume has each record read once. Records that share their bytes use this up.
    private long _allowance;

    /// <summary>The reference to what is read next.</summary>
    public long Reference => Left > 0
        ? ReferenceTo(_start - table.Offset, _position)
        : ReferenceTo(_next - table.Offset, 0);

    public bool IsAtEnd => Left == 0 && _next >= table.End;

    private int Left => (int)_block.Length - _position;

    public static long ReferenceTo(long block, int position) => (block << PositionBits) + position;

    public void Seek(long reference) => Seek(table.Offset + (reference >> PositionBits), (ushort)reference);

    /// <summary>Moves to an entry of a lookup table, given the list that says where each of its blocks lies.</summary>
    public void SeekEntry(long list, long index)
    {
        Span<byte> location = stackalloc byte[sizeof(long)];
        listing.Volume.ReadExactly(list + (index / EntriesPerBlock * sizeof(long)), location, name);
        Seek(FixedFields.Size64(location, 0), (int)(index % EntriesPerBlock) * EntrySize);
    }

    /// <summary>Reads up to <see cref="LongestField"/> bytes, which are valid until the next call.</summary>
    public ReadOnlySpan<byte> Read(int count)
    {
        if (count > LongestField)
            throw Corrupt($"has a name of {count} bytes");
        if (count <= Left)
            return _decoded.AsSpan(Advance(count), count);
        for (int joined = 0; joined < count;)
        {
            int part = Available(count - joined);
            _decoded.AsSpan(Advance(part), part).CopyTo(_joined.AsSpan(joined));
            joined += part;
        }

        return _joined.AsSpan(0, count);
    }

    public uint ReadUInt32() => Read(sizeof(uint)).U32(0);

    public void Skip(long count)
    {
        for (; count > 0; count -= LongestField)
            Read((int)Math.Min(count, LongestField));
    }

    /// <summary>Passes over bytes, and makes them the content of a stream. So they take no memory.</summary>
    public void ReadInto(ulong stream, long length)
    {
        for (long position = 0; position < length && !listing.Budget.IsSpent;)
        {
            int part = Available(length - position);
            listing.Add(stream, position, _block.Slice(Advance(part), part));
            position += part;
        }
    }

    public ArchiveException Corrupt(string fault) =>
        Damage.Corrupt($"The block at {_start} of {name} {fault}.", _start);

    private void Seek(long start, int position)
    {
        if (start != _start || _block.Length == 0)
            Load(start);
        if (position > _block.Length)
            throw Corrupt($"has {_block.Length} bytes, but a record is sought behind them");
        _position = position;
    }

    /// <summary>How many of the wanted bytes one block has next. It is at least one.</summary>
    private int Available(long wanted)
    {
        if (Left == 0)
            Load(_next);
        return (int)Math.Min(wanted, Left);
    }

    /// <returns>The position before the bytes.</returns>
    private int Advance(int count)
    {
        if (count > _allowance)
            throw Damage.Corrupt($"The records of {name} overlap.");
        _allowance -= count;
        _position += count;
        return _position - count;
    }

    private void Load(long start)
    {
        listing.Budget.Context.CancellationToken.ThrowIfCancellationRequested();
        listing.Budget.ChargeParsing(BlockSize);
        _start = start;
        _block = default;
        _position = 0;
        long data = start + sizeof(ushort);
        if (start < table.Offset || data > table.End)
            throw Damage.Corrupt($"A record is sought outside {name}.");
        listing.Volume.ReadExactly(start, _input.AsSpan(0, sizeof(ushort)), name);
        int header = FixedFields.U16(_input, 0);
        int size = header & ~IsStored;
        if (size is 0 or > BlockSize || data + size > table.End)
            throw Corrupt($"declares {size} bytes");

        Span<byte> input = _input.AsSpan(0, size);
        listing.Volume.ReadExactly(data, input, name);
        Codec method = header >= IsStored ? Codec.Stored : codec;
        DecodeResult result = method.Decode(input, _decoded);
        if (result.Status != DecodeStatus.Done || result.Written == 0)
        {
            Problem cause = result.ToException().Problem;
            ProblemCode code = cause.Code == ProblemCode.Truncated ? ProblemCode.Corrupt : cause.Code;
            throw new ArchiveException(code, $"The block at {start} of {name} is damaged. {cause.Message}", start);
        }

        _block = new(data, size, method, result.Written);
        _next = data + size;
        bool isNew = _seen.Add(start);
        if (isNew && listing.Budget.TryTake(BytesPerSeenBlock))
            _allowance += 2 * BlockSize;
    }
}
