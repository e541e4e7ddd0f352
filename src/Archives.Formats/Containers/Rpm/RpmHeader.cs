using System.Buffers.Binary;

namespace Archives.Formats.Containers.Rpm;

/// <summary>
/// The structure of both the signature and the main header (rpm's manual, "Header format"): an intro, an index of tags and their
/// data. A tag whose data does not lie inside the header counts as missing; the digests say whether the header is damaged.
/// </summary>
/// <param name="bytes">The whole header, or nothing for one that was too large to hold.</param>
internal sealed class RpmHeader(byte[] bytes)
{
    public const int IntroLength = 16;

    /// <summary>The most that rpm allows.</summary>
    public const int LargestLength = 256 << 20;

    private const int IndexEntryLength = 16;
    private const int Int16Type = 3;
    private const int Int32Type = 4;
    private const int Int64Type = 5;
    private const int BinaryType = 7;

    public ReadOnlySpan<byte> Bytes => bytes;

    /// <summary>
    /// Whether this heads a delta package. That has the header of the package that it rebuilds, so the sizes, digests
    /// and files in it are not those of the payload that follows.
    /// </summary>
    public bool IsOfDelta => Value(RpmTag.PayloadFormat).SequenceEqual("drpm"u8);

    /// <summary>The length of the header that starts with this intro, or -1 without the magic.</summary>
    public static long LengthOf(ReadOnlySpan<byte> intro) => intro is [0x8E, 0xAD, 0xE8, 0x01, ..]
        ? IntroLength + ((long)UInt32(intro, 8) * IndexEntryLength) + UInt32(intro, 12)
        : -1;

    /// <summary>The bytes of a binary value, or the first string of any other.</summary>
    public ReadOnlySpan<byte> Value(RpmTag tag)
    {
        (uint type, long count, ReadOnlyMemory<byte> data) = Find(tag);
        long length = type == BinaryType ? count : data.Span.IndexOf((byte)0);
        return length > 0 && length <= data.Length ? data.Span[..(int)length] : default;
    }

    public long? Number(RpmTag tag) => Numbers(tag) is { Count: > 0 } numbers ? numbers[0] : null;

    public NumberList Numbers(RpmTag tag)
    {
        (uint type, long count, ReadOnlyMemory<byte> data) = Find(tag);
        int width = type switch { Int16Type => 2, Int32Type => 4, Int64Type => 8, _ => 0 };
        return width > 0 && count * width <= data.Length ? new NumberList(data, width, (int)count) : default;
    }

    /// <summary>Up to <paramref name="limit"/> strings of an array.</summary>
    public List<ReadOnlyMemory<byte>> Strings(RpmTag tag, int limit)
    {
        (_, long count, ReadOnlyMemory<byte> data) = Find(tag);
        List<ReadOnlyMemory<byte>> strings = [];
        for (; strings.Count < Math.Min(count, limit) && data.Span.IndexOf((byte)0) is >= 0 and int end; data = data[(end + 1)..])
            strings.Add(data[..end]);
        return strings;
    }

    private static uint UInt32(ReadOnlySpan<byte> span, int offset) => BinaryPrimitives.ReadUInt32BigEndian(span[offset..]);

    private (uint Type, long Count, ReadOnlyMemory<byte> Data) Find(RpmTag tag)
    {
        int store = bytes.Length == 0 ? 0 : IntroLength + ((int)UInt32(bytes, 8) * IndexEntryLength);
        for (int entry = IntroLength; entry < store; entry += IndexEntryLength)
        {
            long start = store + (long)UInt32(bytes, entry + 8);
            if (UInt32(bytes, entry) == (uint)tag && start <= bytes.Length)
                return (UInt32(bytes, entry + 4), UInt32(bytes, entry + 12), bytes.AsMemory((int)start));
        }

        return default;
    }

    /// <summary>An array of unsigned numbers. It reads as 0 past its end, and caps what no size can be.</summary>
    public readonly struct NumberList(ReadOnlyMemory<byte> data, int width, int count)
    {
        public int Count => count;

        public long this[int index] => index >= count ? 0 : width switch
        {
            2 => BinaryPrimitives.ReadUInt16BigEndian(data.Span[(index * width)..]),
            4 => UInt32(data.Span, index * width),
            _ => (long)Math.Min(BinaryPrimitives.ReadUInt64BigEndian(data.Span[(index * width)..]), Digits.Largest - 1),
        };
    }
}
