using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Hfs;

/// <summary>
/// The file system of Mac OS before 8.1. It is only named, so that its volumes do not pass as plain files.
/// </summary>
internal sealed class ClassicHfsFileSystem : IFileSystem
{
    // The master directory block.
    private const int BitmapSectorAt = 14;
    private const int BlockCountAt = 18;
    private const int BlockSizeAt = 20;
    private const int FirstBlockSectorAt = 28;
    private const int NameLengthAt = 36;
    private const int CatalogSizeAt = 146;

    private const int FirstFreeSector = 3;
    private const int LongestName = 27;

    public string Name => "hfs";

    /// <summary>The magic has two letters, so the layout must make sense too.</summary>
    public Confidence Probe(ReadOnlySpan<byte> head)
    {
        if (head.Length < VolumeHeader.Offset + VolumeHeader.Length || !head[VolumeHeader.Offset..].StartsWith("BD"u8))
            return Confidence.None;
        ReadOnlySpan<byte> block = head[VolumeHeader.Offset..];
        int bitmap = ReadUInt16BigEndian(block[BitmapSectorAt..]);
        bool hasBitmap = bitmap >= FirstFreeSector && bitmap < ReadUInt16BigEndian(block[FirstBlockSectorAt..]);
        bool hasBlocks = ReadUInt16BigEndian(block[BlockCountAt..]) > 0 && IsWholeSectors(block[BlockSizeAt..]);
        bool hasCatalog = block[NameLengthAt] <= LongestName && IsWholeSectors(block[CatalogSizeAt..]);
        bool onlyWrapsHfsPlus = new WrapperHeader(block).IsValid;
        return hasBitmap && hasBlocks && hasCatalog && !onlyWrapsHfsPlus ? Confidence.Magic : Confidence.None;
    }

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) =>
        throw Damage.Unsupported("The classic HFS file system");

    private static bool IsWholeSectors(ReadOnlySpan<byte> field) =>
        ReadUInt32BigEndian(field) is > 0 and uint size && size % DiskSector.Size == 0;
}
