using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The short cut for what nearly every entry is: small, listed, not encrypted, and right in every respect. It never explains a
/// failure. The entry then takes the path of <see cref="EntryStream"/>, so problems do not depend on who tried it first.
/// </summary>
internal static class OneShot
{
    private const int LargestStored = 64 << 10;
    private const int LargestSlack = 128 << 10;
    private const int BestDeflateRatio = 1032;

    public static bool Suits(in ZipEntry entry, int largest)
    {
        long slack = entry.Limit - entry.EarliestEnd;
        if (entry.Info.Kind != EntryKind.File || entry.Has(ZipFlags.Encrypted) || slack is < 0 or > LargestSlack)
            return false;
        return entry.Method == ZipMethod.Deflate
            ? entry.Size <= largest && entry.CompressedSize <= largest && entry.Size <= entry.CompressedSize * BestDeflateRatio
            : entry.Method == ZipMethod.Stored && entry.Size <= LargestStored && entry.Size == entry.CompressedSize;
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

        int compressedSize = (int)entry.CompressedSize, size = (int)entry.Size;
        ReadOnlySpan<byte> data = place[local.Length..], rest = data[compressedSize..];
        if (!rest.IsEmpty && !IsItsDescriptor(entry, rest))
            return false;

        if (entry.Method == ZipMethod.Stored)
            data[..size].CopyTo(content);
        else if (Inflate.Raw(data, content) is not { Status: DecodeStatus.Done } result || result.Consumed != compressedSize || result.Written != size)
            return false;
        return Checksum.Matches(entry.Crc, Crc.Update(0, content[..size]));
    }

    private static bool IsItsDescriptor(in ZipEntry entry, ReadOnlySpan<byte> rest) =>
        entry.Has(ZipFlags.Descriptor)
        && DataDescriptor.Read(rest, entry.CompressedSize, entry.Size, entry.IsZip64) is { } descriptor
        && descriptor.Length == rest.Length
        && descriptor.AgreesWith(entry);
}
