namespace Archives.Formats.FileSystems.Udf;

internal sealed class UdfFileSystem : IFileSystem
{
    public string Name => "udf";

    public Confidence Probe(ReadOnlySpan<byte> head) => Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw Damage.Unsupported(Name);
}
