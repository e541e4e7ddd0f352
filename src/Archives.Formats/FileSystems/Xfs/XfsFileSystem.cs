namespace Archives.Formats.FileSystems.Xfs;

internal sealed class XfsFileSystem : IFileSystem
{
    public string Name => "xfs";

    public Confidence Probe(ReadOnlySpan<byte> head) => Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw Damage.Unsupported(Name);
}
