using System.Numerics;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>A flag for each item, highest bit first, read in order. The default has none set.</summary>
internal struct FlagList(ReadOnlyMemory<byte> bits, bool allSet = false)
{
    private int _index;

    public bool Next()
    {
        int index = _index++;
        return allSet || (index >> 3 < bits.Length && (bits.Span[index >> 3] & (0x80 >> (index & 7))) != 0);
    }

    /// <summary>How many of the first <paramref name="count"/> are set. The list must have that many.</summary>
    public readonly int CountSet(int count)
    {
        if (allSet)
            return count;
        int set = (count & 7) == 0 ? 0 : BitOperations.PopCount((uint)bits.Span[count >> 3] >> (8 - (count & 7)));
        foreach (byte eight in bits.Span[..(count >> 3)])
            set += BitOperations.PopCount(eight);
        return set;
    }
}

/// <summary>A CRC, time or set of attributes for some of the items, read in order. The default has none.</summary>
internal struct ValueList
{
    private FlagList _defined;
    private HeaderCursor _values;

    /// <param name="header">Moves past the list.</param>
    /// <param name="count">How many items there are.</param>
    /// <param name="width">The size of a value.</param>
    /// <param name="additional">
    /// The streams in which the values may lie; null for CRCs, which have no flag for that.
    /// </param>
    public static ValueList Read(
        ref HeaderCursor header, int count, int width, IReadOnlyList<ReadOnlyMemory<byte>>? additional = null)
    {
        FlagList defined = header.Byte() != 0 ? new(default, allSet: true) : new(header.Take((count + 7L) / 8));
        long size = (long)defined.CountSet(count) * width;
        HeaderCursor? external = additional is null ? null : header.External(additional);
        return new() { _defined = defined, _values = new(external?.Take(size) ?? header.Take(size)) };
    }

    /// <summary>Reads a list of CRCs if its tag comes next.</summary>
    public static ValueList ReadCrcs(ref HeaderCursor header, int count) =>
        header.Skip(PropertyId.Crc) ? Read(ref header, count, sizeof(uint)) : default;

    public uint? NextUInt32() => _defined.Next() ? (uint)_values.Fixed(sizeof(uint)) : null;

    public DateTimeOffset? NextTime() =>
        _defined.Next() ? Times.FromFileTime((long)_values.Fixed(sizeof(long))) : null;
}
