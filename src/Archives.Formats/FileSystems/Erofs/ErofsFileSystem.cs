namespace Archives.Formats.FileSystems.Erofs;

internal sealed class ErofsFileSystem : IFileSystem
{
    public string Name => "erofs";

    public Confidence Probe(ReadOnlySpan<byte> head) => Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw Damage.Unsupported(Name);
}
