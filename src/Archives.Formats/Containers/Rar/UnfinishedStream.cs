namespace Archives.Formats.Containers.Rar;

/// <summary>Bytes that are not all there is to an entry: where they end, the read says why.</summary>
internal sealed class UnfinishedStream(Stream bytes, ArchiveException reason) : ContentStream
{
    public override int Read(Span<byte> buffer) => bytes.Read(buffer) is int read && (read > 0 || buffer.IsEmpty) ? read : throw reason;
}
