namespace Archives.Formats.FileSystems.Ntfs;

internal sealed class NtfsFileSystem : IFileSystem
{
    public string Name => "ntfs";

    public Confidence Probe(ReadOnlySpan<byte> head) => Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw Damage.Unsupported(Name);
}
