namespace Archives.Formats.FileSystems.Erofs;

/// <summary>EROFS, as the pages on its on-disk format in erofs/docs describe it.</summary>
internal sealed class ErofsFileSystem : IFileSystem
{
    public string Name => "erofs";

    public bool IsPacked => true;

    public IReadOnlyList<Signature> Signatures =>
        new[] { new Signature(Superblock.Magic, Superblock.Offset, Superblock.Confirm) };

    public Confidence Probe(ReadOnlySpan<byte> head) => Superblock.Matches(head) ? Confidence.Magic : Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        var superblock = Superblock.Read(partition);
        if (superblock.UnsupportedFeature is { } feature)
            throw Damage.Unsupported(feature);
        return [new(context.DecodeName(superblock.Label), Mount) { Size = superblock.Size }];

        IListing Mount(MountPoint mount) => new ErofsIndexer(partition, superblock, mount).Read();
    }
}
