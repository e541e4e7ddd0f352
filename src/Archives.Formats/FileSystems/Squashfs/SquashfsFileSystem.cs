namespace Archives.Formats.FileSystems.Squashfs;

/// <summary>Version 4 of squashfs, as doc/format.adoc of squashfs-tools-ng describes it.</summary>
internal sealed class SquashfsFileSystem : IFileSystem
{
    public string Name => "squashfs";

    public bool IsPacked => true;

    public IReadOnlyList<Signature> Signatures => new Signature[]
    {
        new(Superblock.Magic, confirm: Superblock.Confirm),
        new(Superblock.BigEndianMagic, confirm: Superblock.Confirm),
    };

    public Confidence Probe(ReadOnlySpan<byte> head) => Superblock.Matches(head) ? Confidence.Magic : Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        var superblock = Superblock.Read(partition);
        return [new("", mount => new SquashfsIndexer(partition, superblock, mount).Read()) { Size = superblock.Size }];
    }
}
