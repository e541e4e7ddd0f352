namespace Archives.Formats.FileSystems.Squashfs;

internal sealed class SquashfsFileSystem : IFileSystem
{
    public string Name => "squashfs";

    public Confidence Probe(ReadOnlySpan<byte> head) => Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw Damage.Unsupported(Name);
}
