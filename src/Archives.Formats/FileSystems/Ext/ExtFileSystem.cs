namespace Archives.Formats.FileSystems.Ext;

internal sealed class ExtFileSystem : IFileSystem
{
    public string Name => "ext";

    public Confidence Probe(ReadOnlySpan<byte> head) => Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw Damage.Unsupported(Name);
}
