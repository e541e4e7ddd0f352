using System.Security.Cryptography;

namespace Archives.Formats.Containers.Wim;

/// <summary>RESHDR_DISK_SHORT: the content of a file, the tree of an image, or one of the WIM's own tables.</summary>
/// <param name="Stored">Where it lies.</param>
/// <param name="Size">How many bytes it decodes to.</param>
/// <param name="Flags">What it is, and how it is stored.</param>
internal readonly record struct Resource(Extent Stored, long Size, int Flags)
{
    private const int FlagsAt = 7, OffsetAt = 8, SizeAt = 16;
    private const long StoredSizeMask = (1L << 56) - 1;
    private const int Metadata = 2, Compressed = 4, Solid = 0x10;

    public bool IsMetadata => (Flags & Metadata) != 0;

    public bool IsCompressed => (Flags & Compressed) != 0;

    public bool IsSolid => (Flags & Solid) != 0;

    public static Resource Read(ReadOnlySpan<byte> bytes) => new(
        new(bytes.Size64(OffsetAt), (long)bytes.U64(0) & StoredSizeMask), bytes.Size64(SizeAt), bytes[FlagsAt]);
}

/// <summary>Opens a resource, and verifies it.</summary>
/// <param name="header">The header of the part that holds it.</param>
/// <param name="resource">The resource.</param>
/// <param name="hash">Its SHA-1 in hexadecimal. The WIM's own tables have none.</param>
internal sealed class ResourceHandle(WimHeader header, Resource resource, string? hash = null) : EntryHandle
{
    public override Stream Open(PeekStream source, FormatContext context)
    {
        Stream content = resource.IsCompressed
            ? ChunkedResource.Open(source.AsByteSource(), resource, header, context)
            : new ExtentHandle(resource.Stored).Open(source, context);
        return hash is null
            ? content
            : VerifiedStream.Hash(content, HashAlgorithmName.SHA1, Convert.FromHexString(hash), resource.Stored.Offset);
    }
}
