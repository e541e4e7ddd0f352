namespace Archives.Formats.FileSystems.ExFat;

internal sealed class ExFatFileSystem : IFileSystem
{
    public string Name => "exfat";

    public Confidence Probe(ReadOnlySpan<byte> head) => Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw Damage.Unsupported(Name);
}
