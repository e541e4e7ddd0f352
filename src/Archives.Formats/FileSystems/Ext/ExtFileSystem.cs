namespace Archives.Formats.FileSystems.Ext;

/// <summary>ext2, ext3 and ext4, as "ext4 Data Structures and Algorithms" in Linux's manual has them.</summary>
internal sealed class ExtFileSystem : IFileSystem
{
    public string Name => "ext";

    public IReadOnlyList<Signature> Signatures =>
    [
        new(Superblock.Magic, Superblock.Offset + Superblock.MagicAt, head => Superblock.IsPrimary(SuperblockOf(head))),
    ];

    public Confidence Probe(ReadOnlySpan<byte> head) =>
        Superblock.IsPlausible(SuperblockOf(head)) ? Confidence.Magic : Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        byte[] bytes = new byte[Superblock.Length];
        partition.ReadExactly(Superblock.Offset, bytes, "the ext superblock");
        var superblock = new Superblock(bytes);
        ArchiveException? mismatch = superblock.Verify();
        if ((superblock.Features & ~Features.Supported) is not 0 and var unknown)
            throw mismatch ?? Damage.Unsupported($"The ext feature {NameOf(unknown)}");
        if (superblock.Fault is { } fault)
            throw Damage.Corrupt($"The ext superblock {fault}.");
        if (mismatch is not null)
            context.Report(mismatch);

        string label = context.DecodeName(superblock.Label);
        return [new(label, mount => new ExtIndexer(partition, superblock, mount).List()) { Size = superblock.Size }];
    }

    private static ReadOnlySpan<byte> SuperblockOf(ReadOnlySpan<byte> head) =>
        head[Math.Min(Superblock.Offset, head.Length)..];

    private static string NameOf(Features features) => features switch
    {
        Features.Compression => "compression",
        Features.JournalDevice => "journal_dev",
        Features.FolderData => "dirdata",
        _ => $"0x{(uint)features:x}",
    };
}
