using System.Buffers;
using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems.Apple.Apfs;
using Archives.Formats.FileSystems.Apple.Hfs;

namespace Archives.Formats.Disks.Udif;

/// <summary>Apple disk images: UDIF, raw disks and bare volumes.</summary>
internal sealed class DmgFormat : IContainerFormat
{
    private const int HeadSize = 64 << 10;
    private const int TailSize = 68 << 10;

    // Up to this size a partition map is a copy of a disk's first sectors, such as a boot block or the system area of a CD.
    private const int LargestBareMap = 32 << 10;

    public string Name => "dmg";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample)
    {
        ReadOnlySpan<byte> head = sample.Head;
        Trailer? trailer = Trailer.AtEnd(sample.Tail, sample.Length ?? 0);
        if (trailer is { IsConfirmed: true, Origin: 0 })
            return Confidence.Decisive;
        if (IsEncrypted(head, sample.Tail) || IsSparse(head))
            return Confidence.Verified;

        FirstChunkKind first = FirstChunk.Inspect(head);
        if (sample.Length is not long length)
            return first != FirstChunkKind.None ? Confidence.Suspected : IsRawDisk(head, long.MaxValue) ? Confidence.Magic : HasName(sample.Name) ? Confidence.Hinted : Confidence.None;

        // An image whose trailer is damaged, cut off or followed by other bytes is no mere compressed file with garbage behind it.
        bool starts = first != FirstChunkKind.None;
        if (first == FirstChunkKind.Map || (starts && trailer is not null) || ((starts || HasName(sample.Name)) && !head.IsEmpty && trailer is null && Trailer.NearEnd(sample.Tail, length) is not null))
            return Confidence.Verified;
        if (IsRawDisk(head, length))
            return Confidence.Magic;
        return trailer is { IsConfirmed: true } && !head.IsEmpty ? Confidence.Embedded : Confidence.None;
    }

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(HeadSize + TailSize);
        try
        {
            ReadOnlySpan<byte> head = buffer.AsSpan(0, source.ReadAt(0, buffer.AsSpan(0, HeadSize)));
            Span<byte> tail = buffer.AsSpan(HeadSize, (int)Math.Min(TailSize, source.Length));
            return Open(source, head, source.ReadAt(source.Length - tail.Length, tail) == tail.Length ? tail : default, context);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private static ContainerReader Open(PeekStream source, ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail, FormatContext context)
    {
        Trailer? trailer = Trailer.AtEnd(tail, source.Length) ?? Trailer.NearEnd(tail, source.Length);
        if (trailer is { IsConfirmed: true, Origin: 0 })
            return new UdifReader(source, trailer, context);
        if (IsEncrypted(head, tail))
            throw new ArchiveException(ProblemCode.Encrypted, "The disk image is encrypted, and such images are not decrypted.");
        if (IsSparse(head))
            throw Damage.Unsupported("A sparse disk image");

        // A raw disk whose last file is an image ends in a trailer that is not its own.
        return trailer is not { Origin: 0 } && IsRawDisk(head, source.Length) ? new ChainReader(ReadRawDisk(source, context)) : new UdifReader(source, trailer, context);
    }

    private static IEnumerable<ContainerReader> ReadRawDisk(PeekStream source, FormatContext context)
    {
        foreach (ContainerReader part in new DiskContents(source, context).Read())
            yield return part;
        source.Position = source.Length;
    }

    private static bool IsRawDisk(ReadOnlySpan<byte> head, long length) => head.Length > DiskStreams.Sector
        && (HfsFileSystem.Matches(head) || ApfsFileSystem.Matches(head) || (length > LargestBareMap && PartitionMap.Matches(head, length)));

    /// <summary>Version 2 of the encryption has a header, and version 1 a footer.</summary>
    private static bool IsEncrypted(ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail) => head.StartsWith("encrcdsa\0\0\0\u0002"u8) || tail.EndsWith("\0\0\0\u0001cdsaencr"u8);

    private static bool IsSparse(ReadOnlySpan<byte> head) => head.StartsWith("sprs\0\0\0\u0003"u8);

    private static bool HasName(string name) => name.EndsWith(".dmg", StringComparison.OrdinalIgnoreCase) || name.EndsWith(".dmgpart", StringComparison.OrdinalIgnoreCase);
}
