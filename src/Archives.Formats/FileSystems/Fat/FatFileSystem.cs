namespace Archives.Formats.FileSystems.Fat;

internal sealed class FatFileSystem : IFileSystem
{
    public string Name => "fat";

    public Confidence Probe(ReadOnlySpan<byte> head) => Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw Damage.Unsupported(Name);
}
