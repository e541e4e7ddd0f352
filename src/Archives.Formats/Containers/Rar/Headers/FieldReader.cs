namespace Archives.Formats.Containers.Rar.Headers;

/// <summary>Reads the little-endian fields of a header in turn. Past its end they are zero or empty, and <see cref="Overran"/> tells.</summary>
internal ref struct FieldReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public bool Overran { get; private set; }

    public ReadOnlySpan<byte> Bytes(long count)
    {
        if (count > Rest.Length)
        {
            Overran = true;
            return Rest = default;
        }

        ReadOnlySpan<byte> field = Rest[..(int)count];
        Rest = Rest[(int)count..];
        return field;
    }

    public byte Byte() => (byte)Unsigned(sizeof(byte));

    public ushort UInt16() => (ushort)Unsigned(sizeof(ushort));

    public uint UInt32() => (uint)Unsigned(sizeof(uint));

    public ulong Unsigned(int size)
    {
        ReadOnlySpan<byte> field = Bytes(size);
        ulong value = 0;
        for (int i = 0; i < field.Length; i++)
            value |= (ulong)field[i] << (8 * i);
        return value;
    }

    /// <summary>RAR 5's vint: seven bits a byte, lowest first, in at most ten bytes. It saturates at <see cref="long.MaxValue"/>.</summary>
    public long Number()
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
