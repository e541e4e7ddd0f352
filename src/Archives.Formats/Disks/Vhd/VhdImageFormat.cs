using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Vhd;

/// <summary>The images of Virtual PC and Azure: fixed, dynamic and differencing.</summary>
internal sealed class VhdImageFormat : IImageFormat
{
    public string Name => "vhd";

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(VhdFooter.Magic, 0, Confirm) };

    public Confidence Probe(in Sample sample, DiskProbe disks)
    {
        var footer = VhdFooter.AtEnd(sample.Tail);
        if (EndsFixedDisk(footer, sample.Length ?? 0))
            return Confidence.Decisive;

        // A footer alone is what is left of an image, or of a disk that was cut out of one.
        if (sample.Head.Length <= VhdFooter.Size)
            return Confidence.None;
        var copy = new VhdFooter(sample.Head);
        if (copy.HasMagic)
            return copy.IsSound ? Confidence.Verified : Confidence.Magic;
        if (!footer.HasMagic)
            return Confidence.None;
        if (footer.Type != VhdType.Fixed && DynamicVhd.HasHeader(sample.Head, footer))
            return Confidence.Verified;

        // A partition that was copied out of an image may end with the image's footer.
        return disks.IsDisk(sample.Head, sample.Length) ? Confidence.None : Confidence.Weak;
    }

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context)
    {
        var footer = VhdFooter.AtEnd(sample.Tail);
        var copy = new VhdFooter(sample.Head);
        var image = new MappedImage(file, context);
        if (EndsFixedDisk(footer, file.Length) || (!copy.HasMagic && footer.Type == VhdType.Fixed))
            return ReadFixed(footer, image, context);

        VhdFooter best = copy.IsSound || !footer.HasMagic ? copy : footer;
        if (!copy.IsSound)
            context.Report(Mismatch("The copy of the footer at the start of the image", 0));
        return best.Type switch
        {
            VhdType.Dynamic or VhdType.Differencing => DynamicVhd.Read(best, image, context),
            VhdType.Fixed => throw new ArchiveException(
                ProblemCode.Unsupported,
                "A fixed disk ends here, in the middle of other bytes, and is not read. "
                    + "Cut off what follows its 512-byte footer."),
            _ => throw Damage.Unsupported($"The disk type {(uint)best.Type} of VHD"),
        };
    }

    public static ArchiveException Mismatch(string what, long offset) =>
        new(ProblemCode.ChecksumMismatch, $"{what} does not have its stored checksum.", offset);

    private static bool EndsFixedDisk(VhdFooter footer, long length) =>
        footer is { HasMagic: true, Type: VhdType.Fixed } && footer.DiskSize + footer.Length == length;

    /// <summary>A fixed disk at the very end of a file is left to the probe.</summary>
    private static bool Confirm(ReadOnlySpan<byte> content)
    {
        var footer = new VhdFooter(content);
        return footer.IsSound
            && content.Length > VhdFooter.Size
            && (footer.Type == VhdType.Fixed || DynamicVhd.HasHeader(content, footer));
    }

    /// <summary>The disk lies just before its footer.</summary>
    private static MappedImage ReadFixed(VhdFooter footer, MappedImage image, FormatContext context)
    {
        long end = image.File.Length - footer.Length;
        long size = footer.IsSound ? Math.Min(footer.DiskSize, end) : end;
        if (!footer.IsSound)
            context.Report(Mismatch("The footer", end));
        else if (size < footer.DiskSize)
            context.Report(Damage.Truncated($"The image has {size} of the {footer.DiskSize} bytes of its disk."));

        image.AddExtra("[prefix]", new(0, end - size));
        image.Cover(new(end, footer.Length));
        var map = new BlockMapBuilder(image, size);
        map.AddStored(map.Whole, end - size);
        return image.WithDisk(map.Build());
    }
}
