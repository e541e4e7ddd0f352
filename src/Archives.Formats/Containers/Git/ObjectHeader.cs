using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Containers.Git;

/// <summary>The numbers are those of gitformat-pack(5), "Object types".</summary>
internal enum ObjectType : byte
{
    Commit = 1,
    Tree = 2,
    Blob = 3,
    Tag = 4,
    OffsetDelta = 6,
    ReferenceDelta = 7,
}

/// <summary>What stands before an object's zlib stream.</summary>
/// <param name="Type">What the stream holds.</param>
/// <param name="Size">How many bytes it is said to decode to.</param>
/// <param name="Length">The length of the header.</param>
/// <param name="Distance">For an offset delta, how far before it its base starts.</param>
/// <param name="BaseKey">For a reference delta, its base.</param>
internal readonly record struct ObjectHeader(ObjectType Type, long Size, int Length, long Distance, ObjectKey BaseKey)
{
    /// <summary>Enough for any header and the start of its zlib stream.</summary>
    public const int MaxLength = 64;

    private const int More = 0x80;
    private const long LargestNumber = 1L << 52;

    /// <summary>Fails unless the header of a zlib stream follows.</summary>
    public static bool TryParse(ReadOnlySpan<byte> bytes, int idSize, out ObjectHeader header)
    {
        var fields = new FieldReader(bytes);
        byte first = fields.Byte();
        var type = (ObjectType)((first >> 4) & 7);
        long size = (first & 15L) | (first < More ? 0 : Math.Min(fields.Leb128(), LargestNumber) << 4);
        long distance = type == ObjectType.OffsetDelta ? ReadDistance(ref fields) : 0;
        ReadOnlySpan<byte> baseId = type == ObjectType.ReferenceDelta ? fields.Bytes(idSize) : default;
        int length = bytes.Length - fields.Rest.Length;
        header = new(type, size, length, distance, baseId.IsEmpty ? default : ObjectKey.Of(baseId));

        bool isKnown = type is (>= ObjectType.Commit and <= ObjectType.Tag) or >= ObjectType.OffsetDelta;
        return isKnown && !fields.Overran && ZlibHeader.Matches(fields.Rest);
    }

    /// <summary>The "offset encoding": highest bits first, and each further byte adds one to those before it.</summary>
    private static long ReadDistance(ref FieldReader fields)
    {
        long distance = -1;
        byte next = More;
        while (next >= More && distance < LargestNumber)
        {
            next = fields.Byte();
            distance = ((distance + 1) << 7) | (next & (More - 1L));
        }

        return distance;
    }
}
