namespace Archives.Formats.Codecs.Deflate;

/// <summary>
/// The Deflate (RFC 1951) and Deflate64 decoder behind every entry point. It takes a block header or a symbol whole or not at all,
/// so it holds no input between calls, and always knows the exact bit at which it stands.
/// </summary>
/// <remarks>
/// A mutable struct, so that decoding a span allocates little. Copy it with <see cref="Clone"/> alone.
/// </remarks>
internal struct Inflater(bool deflate64) : IDisposable
{
    private Stage _stage;
    private bool _isLastBlock;
    private int _bitOffset;

    // What is left of a stored block, or of a match that the output had no room for.
    private int _length;
    private int _distance;

    private uint[]? _tables;
    private PooledBuffer<uint>? _rented;
    private string? _damage;

    private enum Stage : byte
    {
        Header,
        Stored,
        Symbols,
        Done,
    }

    /// <summary>
    /// Whether stored blocks repeat their length, which those of older NSIS do not. With null, the first one decides.
    /// </summary>
    public bool? HasComplements { get; set; } = true;

    /// <summary>How far back a match can reach.</summary>
    public readonly int WindowSize => deflate64 ? 64 << 10 : 32 << 10;

    /// <summary>
    /// Whether a block had a header that chance hardly gets right: a stored block repeats its length behind zero bits,
    /// and a dynamic block describes two complete codes.
    /// </summary>
    public bool HasCheckedHeader { get; private set; }

    /// <summary>About how many bytes a <see cref="Clone"/> holds.</summary>
    public readonly int CloneSize => 128 + (_stage == Stage.Symbols ? CodeTables.Size * sizeof(uint) : 0);

    /// <summary>
    /// Decodes until the data, the input or the output ends. <see cref="DecodeStatus.Truncated"/> asks for more input: call again
    /// with the bytes that were not consumed, and those after them.
    /// </summary>
    /// <param name="input">The compressed bytes.</param>
    /// <param name="output">Earlier output, then room for more. Room that is not used may be overwritten all the same.</param>
    /// <param name="start">Where the room starts.</param>
    public DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output, int start)
    {
        var reader = new BitReader(input, _bitOffset);
        int position = start;
        DecodeStatus? status = null;
        while (status is null)
        {
            status = _stage switch
            {
                Stage.Header => ReadHeader(ref reader),
                Stage.Stored => CopyStored(ref reader, output, ref position),
                Stage.Symbols => DecodeSymbols(ref reader, output, ref position),
                _ => DecodeStatus.Done,
            };
        }

        if (status == DecodeStatus.Done)
            reader.SkipToByte();
        _bitOffset = (int)reader.Position & 7;
        return new DecodeResult(status.Value, (int)(reader.Position >> 3), position - start, _damage);
    }

    /// <summary>Gets ready for another stream.</summary>
    public void Reset() => (_stage, _bitOffset, _length, _damage) = (Stage.Header, 0, 0, null);

    /// <summary>A decoder in the same state that shares nothing that changes, and holds nothing from the pool.</summary>
    public readonly Inflater Clone()
    {
        Inflater copy = this;
        copy._rented = null;
        copy._tables = _stage == Stage.Symbols ? _tables.AsSpan(0, CodeTables.Size).ToArray() : null;
        return copy;
    }

    public void Dispose()
    {
        _rented?.Dispose();
        _rented = null;
        _tables = null;
    }

    private DecodeStatus? ReadHeader(ref BitReader reader)
    {
        long start = reader.Position;
        _isLastBlock = reader.Read(1) == 1;
        string? damage = null;
        int type = reader.Read(2), storedLength = 0, padding = 0;
        switch (type)
        {
            case 0:
                padding = reader.Read((int)-reader.Position & 7);
                storedLength = reader.Read(16);
                int complement = HasComplements == false ? storedLength ^ 0xFFFF : reader.Read(16);
                if (HasComplements is null && !reader.Overran)
                {
                    HasComplements = (storedLength ^ complement) == 0xFFFF;
                    reader.Position = start;
                    return null;
                }

                if ((storedLength ^ complement) != 0xFFFF && !reader.Overran)
                    damage = $"A stored Deflate block gives its length as both {storedLength} and {complement ^ 0xFFFF}.";
                break;
            case 1:
                _tables = CodeTables.Fixed(deflate64);
                break;
            case 2:
                _rented ??= new(CodeTables.Size);
                _tables = _rented.Array;
                damage = DynamicHeader.Read(ref reader, deflate64, _tables);
                break;
            default:
                damage = "A Deflate block has the reserved type 3.";
                break;
        }

        if (reader.Overran || damage is not null)
            return Reject(ref reader, start, damage);
        HasCheckedHeader |= type != 1 && padding == 0;
        (_stage, _length) = (type == 0 ? Stage.Stored : Stage.Symbols, storedLength);
        return null;
    }

    private DecodeStatus? CopyStored(ref BitReader reader, Span<byte> output, ref int position)
    {
        ReadOnlySpan<byte> available = reader.Input[(int)(reader.Position >> 3)..];
        int count = Math.Min(_length, Math.Min(available.Length, output.Length - position));
        available[..count].CopyTo(output[position..]);
        reader.Position += count * 8;
        position += count;
        _length -= count;
        return _length == 0 ? EndBlock() : count == available.Length ? DecodeStatus.Truncated : DecodeStatus.OutputFull;
    }

    /// <summary>Leaves all it can to <see cref="FastLoop"/>, and takes the rest one symbol at a time with every check.</summary>
    private DecodeStatus? DecodeSymbols(ref BitReader reader, Span<byte> output, ref int position)
    {
        uint[] tables = _tables!;
        while (true)
        {
            if (_length > 0 && !CopyMatch(output, ref position))
                return DecodeStatus.OutputFull;
            if (FastLoop.HasRoom(reader, output.Length - position))
                position = FastLoop.Run(tables, ref reader, output, position);

            long start = reader.Position;
            ulong bits = reader.Peek();
            uint entry = CodeTables.Find(tables, 0, CodeTables.LiteralBits, bits);
            reader.Position += Entry.BitCount(entry);
            if (reader.Overran)
                return Reject(ref reader, start, null);

            if ((entry & Entry.IsLiteral) != 0)
            {
                if (position == output.Length)
                {
                    reader.Position = start;
                    return DecodeStatus.OutputFull;
                }

                output[position++] = (byte)(entry >> 16);
                continue;
            }

            if (Entry.WithoutCode(entry) == Entry.EndOfBlock)
                return EndBlock();
            if (Entry.WithoutCode(entry) == Entry.Invalid)
                return Reject(ref reader, start, "The Deflate data has a code that stands for no literal or length.");

            int length = (int)Entry.Value(entry, bits);
            bits = reader.Peek();
            entry = CodeTables.Find(tables, CodeTables.Distances, CodeTables.DistanceBits, bits);
            reader.Position += Entry.BitCount(entry);
            if (reader.Overran || (entry & Entry.IsRare) != 0)
                return Reject(ref reader, start, "The Deflate data has a code that stands for no distance.");

            int distance = (int)Entry.Value(entry, bits);
            if (distance > position)
                return Reject(ref reader, start, $"A Deflate match reaches back {distance} bytes, but only {position} come before it.");
            (_length, _distance) = (length, distance);
        }
    }

    /// <returns>Whether the whole match fitted.</returns>
    private bool CopyMatch(Span<byte> output, ref int position)
    {
        int from = position - _distance;
        int end = position + Math.Min(_length, output.Length - position);
        _length -= end - position;

        // A match that overlaps itself repeats, so each copy can take all that the ones before have written.
        while (position < end)
        {
            int count = Math.Min(position - from, end - position);
            output.Slice(from, count).CopyTo(output[position..]);
            position += count;
        }

        return _length == 0;
    }

    private DecodeStatus? EndBlock()
    {
        _stage = _isLastBlock ? Stage.Done : Stage.Header;
        return null;
    }

    /// <summary>Steps back to the start of an item that is cut short or, if all of it is there, damaged.</summary>
    private DecodeStatus Reject(ref BitReader reader, long start, string? damage)
    {
        bool overran = reader.Overran;
        reader.Position = start;
        _damage = overran ? null : damage;
        return overran ? DecodeStatus.Truncated : DecodeStatus.Corrupt;
    }
}
