using Archives.Formats.FileSystems;
using Archives.Formats.FileSystems.Squashfs;

namespace Archives.Formats.Disks.AppImage;

/// <summary>
/// An AppImage of type 2 (AppImageSpec, draft.md): a marked ELF program, and a volume from where that ends. The program
/// holds the volume's magic too. One without the mark is a carrier, in which the volume is found by its signature.
/// </summary>
internal sealed class AppImageFormat : IImageFormat
{
    public string Name => "squashfs";

    public Confidence Probe(in Sample sample, DiskProbe disks)
    {
        ReadOnlySpan<byte> head = sample.Head;
        if (head is not [0x7F, (byte)'E', (byte)'L', (byte)'F', _, _, _, _, (byte)'A', (byte)'I', 2, ..])
            return Confidence.None;

        // Most launchers are longer than the first look at a file.
        long start = ProgramImage.Length(head);
        if (start + Superblock.Length > head.Length)
            return head.Length == sample.Length ? Confidence.None : Confidence.Hinted;
        ReadOnlySpan<byte> volume = head[(int)start..];
        return Superblock.Matches(volume) || IsDwarfs(volume) ? Confidence.Verified : Confidence.None;
    }

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context)
    {
        long start = ProgramImage.Length(sample.Head);
        Span<byte> superblock = stackalloc byte[Superblock.Length];
        file.ReadExactly(start, superblock, "the squashfs superblock");
        if (IsDwarfs(superblock))
            throw Damage.Unsupported("An AppImage that holds a DwarFS volume", start);
        return new Image(file.Clip(new(start, Superblock.SizeOf(superblock) ?? file.Length)));
    }

    private static bool IsDwarfs(ReadOnlySpan<byte> volume) => volume.StartsWith("DWARFS"u8);

    private sealed class Image(Extent volume) : DiskImage
    {
        public override long? End => volume.End;

        public override ByteSource OpenDisk(ByteSource file, FormatContext context) => file.Slice(volume);

        public override IEnumerable<VolumeEntry> ReadExtras(ByteSource disk)
        {
            var launcher = new EntryInfo("[prefix]", EntryKind.Extra) { Size = volume.Offset };
            yield return new(launcher, StoredContent.Of(new Extent(0, volume.Offset)));
        }
    }
}
