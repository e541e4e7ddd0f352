namespace Archives.Formats.FileSystems.Xfs;

/// <summary>XFS 4 and 5, with the structures that the headers of xfsprogs declare.</summary>
internal sealed class XfsFileSystem : IFileSystem
{
    public string Name => "xfs";

    public IReadOnlyList<Signature> Signatures => [new(Superblock.Magic, 0, Superblock.IsPrimary)];

    public Confidence Probe(ReadOnlySpan<byte> head) =>
        Superblock.IsPlausible(head) ? Confidence.Magic : Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        byte[] sector = new byte[DiskSector.Size];
        partition.ReadExactly(0, sector, "the XFS superblock");
        Array.Resize(ref sector, Math.Max(sector.Length, Superblock.SectorSizeOf(sector)));
        partition.ReadExactly(0, sector, "the XFS superblock");

        var superblock = new Superblock(sector);
        ArchiveException? mismatch = superblock.Verify();
        if (superblock.Unsupported is { } feature)
            throw mismatch ?? Damage.Unsupported(feature);
        if (superblock.Fault is { } fault)
            throw Damage.Corrupt($"The XFS superblock {fault}.");
        if (mismatch is not null)
            context.Report(mismatch);

        string label = context.DecodeName(superblock.Label);
        return [new(label, mount => new XfsIndexer(partition, superblock, mount).List()) { Size = superblock.Size }];
    }
}
