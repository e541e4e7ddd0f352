namespace Archives.Formats.Shared;

/// <summary>Bytes that are in memory already.</summary>
internal sealed class MemorySource(ReadOnlyMemory<byte> bytes) : ByteSource
{
    public override long Length => bytes.Length;

    public override int ReadAt(long position, Span<byte> buffer)
    {
        ReadOnlySpan<byte> rest = bytes.Span[(int)Math.Min(position, bytes.Length)..];
        int count = Math.Min(rest.Length, buffer.Length);
        rest[..count].CopyTo(buffer);
        return count;
    }
}
