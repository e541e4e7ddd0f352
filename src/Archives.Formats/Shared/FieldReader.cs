namespace Archives.Formats.Shared;

/// <summary>
/// Reads the little-endian fields of a record in turn. It never throws: past the end, fields are zero or empty, and
/// <see cref="Overran"/> is set. So a parser reads all its fields, and then checks once.
/// </summary>
internal ref struct FieldReader(ReadOnlySpan<byte> bytes)
{
    /// <summary>The bytes that have not been read yet.</summary>
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    /// <summary>Whether a field did not fit in the record, or a number did not end.</summary>
    public bool Overran { get; private set; }

    public ReadOnlySpan<byte> Bytes(long count)
    {
        if ((ulong)count > (ulong)Rest.Length)
        {
            Overran = true;
            Rest = default;
            return default;
        }

        ReadOnlySpan<byte> field = Rest[..(int)count];
        Rest = Rest[(int)count..];
        return field;
    }

    public byte Byte() => Bytes(sizeof(byte)) is [byte value] ? value : default;

    public ushort UInt16() => (ushort)Unsigned(sizeof(ushort));

    public uint UInt32() => (uint)Unsigned(sizeof(uint));

    public ulong UInt64() => Unsigned(sizeof(ulong));

    /// <summary>A number of up to eight bytes.</summary>
    public ulong Unsigned(int size)
    {
        ReadOnlySpan<byte> field = Bytes(size);
        ulong value = 0;
        for (int index = 0; index < field.Length; index++)
            value |= (ulong)field[index] << (8 * index);
        return value;
    }

    /// <summary>
    /// A number with seven bits in each of at most ten bytes, lowest first, as in RAR 5 and xz. It saturates at
    /// <see cref="long.MaxValue"/>.
    /// </summary>
    public long Leb128()
    {
        ulong value = 0;
        for (int shift = 0; shift < 64; shift += 7)
        {
            byte next = Byte();
            value |= (next & 0x7Ful) << shift;
            if (next < 0x80)
                return long.CreateSaturating(value);
        }

        Overran = true;
        return 0;
    }
}
