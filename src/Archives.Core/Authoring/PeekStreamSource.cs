namespace Archives.Authoring;

/// <summary>A stream that seeks, as a <see cref="ByteSource"/>. Threads take turns.</summary>
internal sealed class PeekStreamSource(PeekStream stream) : ByteSource
{
    private readonly Lock _turn = new();

    public override long Length { get; } = stream.Length;

    public override int ReadAt(long position, Span<byte> buffer)
    {
        lock (_turn)
        {
            int read = stream.ReadAt(position, buffer);
            bool isLost = read == 0 && !buffer.IsEmpty && position < Length;
            if (!isLost)
                return read;
            throw stream.Failure ?? new ArchiveException(
                ProblemCode.Truncated, $"The data ends after {position} of {Length} bytes.", position);
        }
    }
}
