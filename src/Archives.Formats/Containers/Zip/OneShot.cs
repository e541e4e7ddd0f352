using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The short cut for what nearly every entry is: small, listed, not encrypted, and right in every respect. It never
/// explains a failure. The entry then takes the path of <see cref="EntryStream"/>, so problems do not depend on who
/// tried it first.
/// </summary>
internal static class OneShot
{
    /// <summary>Room behind an entry's content, with which the inflater can stay in its fast loop to the end.</summary>
    public const int Headroom = 512;

    /// <summary>The largest content that is decoded in one piece by the thread that opens it.</summary>
    public const int LargestInline = 1 << 20;

    private const int SmallestBuffer = 64 << 10;
    private const int LargestStored = 64 << 10;
    private const int LargestSlack = 128 << 10;
    private const int BestDeflateRatio = 1032;

    public static bool Suits(in ZipEntry entry, int largest)
    {
        long slack = entry.Limit - entry.EarliestEnd;
        if (entry.Info.Kind != EntryKind.File || entry.Has(ZipFlags.Encrypted) || slack is < 0 or > LargestSlack)
            return false;
        if (entry.Method != ZipMethod.Deflate)
        {
            return entry.Method == ZipMethod.Stored && entry.Size <= LargestStored
                && entry.Size == entry.CompressedSize;
        }

        bool isSmall = entry.Size <= largest && entry.CompressedSize <= largest;
        return isSmall && entry.Size <= entry.CompressedSize * BestDeflateRatio;
    }

    /// <summary>Reads an entry that <see cref="Suits"/>, and decodes it to the start of a buffer.</summary>
    public static bool TryRead(in ZipEntry entry, PeekStream source, PooledBuffer<byte> content)
    {
        int room = (int)entry.Size + Headroom;
        content.EnsureLength(Math.Max(room, SmallestBuffer));
        source.Position = entry.HeaderOffset;
        int length = (int)entry.PlaceLength;
        ReadOnlySpan<byte> place = source.Peek(length);
        return place.Length >= length && TryDecode(entry, place[..length], content.Array.AsSpan(0, room));
    }

    /// <summary>Any thread may call it.</summary>
    /// <param name="entry">An entry that <see cref="Suits"/>.</param>
    /// <param name="place">All bytes from its local header to its limit.</param>
    /// <param name="content">Room for its stated size. More makes inflating faster, and may be written to.</param>
    public static bool TryDecode(in ZipEntry entry, ReadOnlySpan<byte> place, Span<byte> content)
    {
        if (place.Length < Header.LocalLength || Magic.Of(place) != RecordMagic.LocalHeader)
            return false;
        var local = Header.Local(place);
        if (local.Length + entry.CompressedSize > place.Length || entry.Compare(local) is not null)
            return false;

        int compressedSize = (int)entry.CompressedSize;
        int size = (int)entry.Size;
        ReadOnlySpan<byte> data = place[local.Length..];
        ReadOnlySpan<byte> rest = data[compressedSize..];
        if (!rest.IsEmpty && !IsItsDescriptor(entry, rest))
            return false;

        if (entry.Method == ZipMethod.Stored)
            data[..size].CopyTo(content);
        else if (!InflatesExactly(data, content, compressedSize, size))
            return false;
        return Checksum.Matches(entry.Crc, Crc.Update(0, content[..size]));
    }

    private static bool InflatesExactly(ReadOnlySpan<byte> data, Span<byte> content, int compressedSize, int size)
    {
        DecodeResult result = Codec.Deflate.Decode(data, content);
        return result.Status == DecodeStatus.Done && result.Consumed == compressedSize && result.Written == size;
    }

    private static bool IsItsDescriptor(in ZipEntry entry, ReadOnlySpan<byte> rest) =>
        entry.Has(ZipFlags.Descriptor)
        && DataDescriptor.Read(rest, entry.CompressedSize, entry.Size, entry.IsZip64) is { } descriptor
        && descriptor.Length == rest.Length
        && descriptor.AgreesWith(entry);
}
