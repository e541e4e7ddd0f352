namespace Archives.Formats.Containers.Git;

/// <summary>
/// Applies a delta (gitformat-pack(5), "Deltified representation"): two sizes, and then instructions that each copy
/// from the base or insert bytes of their own.
/// </summary>
internal sealed class DeltaStream : ContentStream
{
    private const int Copy = 0x80;
    private const int OffsetBytes = 4;
    private const int LengthBytes = 3;
    private const int LengthForZero = 0x10000;
    private const int LongestInstruction = 128;

    private static readonly byte[] LineBreak = [(byte)'\n'];

    private readonly Stream _data;
    private readonly PeekStream _instructions;
    private readonly ArraySegment<byte>? _base;
    private readonly long _baseSize;
    private readonly byte[] _inserted = new byte[LongestInstruction];
    private ArraySegment<byte> _pending = ArraySegment<byte>.Empty;
    private long _produced;

    /// <param name="data">The delta, which this stream owns.</param>
    /// <param name="basis">
    /// The base. Without one, the stream gives the inserted bytes with a line break for what is copied between them,
    /// and never throws.
    /// </param>
    public DeltaStream(Stream data, ArraySegment<byte>? basis)
    {
        _data = data;
        _base = basis;
        _instructions = new PeekStream(data);
        ReadOnlySpan<byte> header = _instructions.Peek(LongestInstruction);
        var fields = new FieldReader(header);
        _baseSize = fields.Leb128();
        Size = Math.Min(fields.Leb128(), FixedFields.LargestSize);
        _instructions.Consume(fields.Overran ? 0 : header.Length - fields.Rest.Length);
    }

    /// <summary>The stated size of the result.</summary>
    public long Size { get; }

    public override int Read(Span<byte> buffer)
    {
        int total = 0;
        while (total < buffer.Length && (_pending.Count > 0 || TryReadInstruction()))
        {
            int count = Math.Min(_pending.Count, buffer.Length - total);
            _pending.AsSpan(0, count).CopyTo(buffer[total..]);
            _pending = _pending[count..];
            total += count;
        }

        return total;
    }

    protected override void Dispose(bool disposing)
    {
        _instructions.Dispose();
        _data.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>A little-endian number, of which only the bytes that have their bit in a mask are stored.</summary>
    private static long ReadSparse(ref FieldReader fields, int mask, int size)
    {
        long value = 0;
        for (int index = 0; index < size; index++)
            value |= (mask & (1 << index)) == 0 ? 0 : (long)fields.Byte() << (8 * index);
        return value;
    }

    private bool TryReadInstruction()
    {
        ReadOnlySpan<byte> next = _instructions.Peek(LongestInstruction);
        if (next.IsEmpty)
        {
            Require(_produced == Size, "The delta yields fewer bytes than it states.");
            Require(_baseSize == _base?.Count, "The delta states another size than its base has.");
            return false;
        }

        var fields = new FieldReader(next);
        byte code = fields.Byte();
        _pending = code >= Copy ? ReadCopy(ref fields, code) : ReadInsertion(ref fields, code);
        _instructions.Consume(next.Length - fields.Rest.Length);
        _produced += _pending.Count;
        Require(code != 0 && !fields.Overran, "The delta has an invalid instruction.");
        Require(_produced <= Size, "The delta yields more bytes than it states.");
        return true;
    }

    private ArraySegment<byte> ReadCopy(ref FieldReader fields, byte code)
    {
        long offset = ReadSparse(ref fields, code, OffsetBytes);
        long stated = ReadSparse(ref fields, code >> OffsetBytes, LengthBytes);
        long length = stated == 0 ? LengthForZero : stated;
        if (_base is not { } basis)
            return _pending.Array == _inserted ? LineBreak : ArraySegment<byte>.Empty;
        Require(offset + length <= basis.Count, "The delta copies from past the end of its base.");
        return basis.Slice((int)offset, (int)length);
    }

    private ArraySegment<byte> ReadInsertion(ref FieldReader fields, int length)
    {
        ReadOnlySpan<byte> present = fields.Rest[..Math.Min(length, fields.Rest.Length)];
        present.CopyTo(_inserted);
        fields.Bytes(length);
        return new(_inserted, 0, present.Length);
    }

    private void Require(bool isValid, string otherwise)
    {
        if (!isValid && _base is not null)
            throw _instructions.Failure ?? Damage.Corrupt(otherwise);
    }
}
