using System.Numerics;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>A place in a 7z header. Reading moves it; a copy keeps the place.</summary>
internal struct HeaderCursor(ReadOnlyMemory<byte> bytes)
{
    public ReadOnlyMemory<byte> Rest { get; private set; } = bytes;

    public ReadOnlyMemory<byte> Take(long count)
    {
        if (count > Rest.Length)
            throw Damage.Corrupt($"A field of the 7z header has {count} bytes, but only {Rest.Length} are left.");
        ReadOnlyMemory<byte> taken = Rest[..(int)count];
        Rest = Rest[(int)count..];
        return taken;
    }

    public byte Byte() => Take(1).Span[0];

    /// <summary>A little-endian number of so many bytes.</summary>
    public ulong Fixed(int size) => new FieldReader(Take(size).Span).Unsigned(size);

    /// <summary>The tag of a property. Those of third parties take all 64 bits.</summary>
    public PropertyId Tag() => (PropertyId)Unsigned();

    public long Number()
    {
        ulong value = Unsigned();
        return value <= FixedFields.LargestSize
            ? (long)value
            : throw Damage.Corrupt($"The 7z header holds the impossible number {value}.");
    }

    public int Count(string what, int most = int.MaxValue)
    {
        long count = Number();
        return count <= most
            ? (int)count
            : throw Damage.Corrupt($"The 7z header gives {count} as {what}, where at most {most} is possible.");
    }

    /// <summary>Moves past numbers, and returns where they start.</summary>
    public HeaderCursor Numbers(long count)
    {
        HeaderCursor start = this;
        for (; count > 0; count--)
            Number();
        return start;
    }

    /// <summary>Takes a size and that many bytes.</summary>
    public ReadOnlyMemory<byte> Sized() => Take(Number());

    /// <summary>Moves past a tag if it comes next.</summary>
    public bool Skip(PropertyId id)
    {
        bool isNext = Rest.Span.StartsWith((byte)id);
        if (isNext)
            Byte();
        return isNext;
    }

    public void Expect(PropertyId id)
    {
        if (!Skip(id))
            throw Damage.Corrupt($"The 7z header has 0x{Byte():x2} where the tag {id} (0x{(int)id:x2}) belongs.");
    }

    /// <summary>
    /// Moves past the end of a record. As in 7-Zip, unknown properties before it have a size and are passed.
    /// </summary>
    public void EndRecord()
    {
        while (Tag() != PropertyId.End)
            Sized();
    }

    /// <summary>
    /// Reads the flag that says that a list lies in one of the additional streams, and returns that stream if so.
    /// </summary>
    public HeaderCursor? External(IReadOnlyList<ReadOnlyMemory<byte>> additional)
    {
        if (Byte() == 0)
            return null;
        return new HeaderCursor(additional[Count("the index of an additional stream", additional.Count - 1)]);
    }

    /// <summary>
    /// Each leading 1 bit of the first byte stands for a low byte that follows; its other bits are the highest.
    /// </summary>
    private ulong Unsigned()
    {
        byte first = Byte();
        int count = BitOperations.LeadingZeroCount(~((uint)first << 24));
        ulong high = first & (0x7Fu >> count);
        return (high << (8 * count)) | Fixed(count);
    }
}
