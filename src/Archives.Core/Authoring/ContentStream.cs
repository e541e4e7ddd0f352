namespace Archives.Authoring;

/// <summary>
/// A read-only stream that takes one method to write. To make it seek, also override <see cref="CanSeek"/>,
/// <see cref="Length"/> and <see cref="Position"/>.
/// </summary>
public abstract class ContentStream : Stream
{
    /// <inheritdoc/>
    public override bool CanRead => true;

    /// <inheritdoc/>
    public override bool CanSeek => false;

    /// <inheritdoc/>
    public sealed override bool CanWrite => false;

    /// <inheritdoc/>
    public override long Length => throw new NotSupportedException();

    /// <inheritdoc/>
    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>
    /// Reads at least one byte unless the content has ended. It must not throw while it holds good bytes that it has
    /// not delivered.
    /// </summary>
    public abstract override int Read(Span<byte> buffer);

    /// <summary>
    /// Notes a point near the current position, before or after it, from which decoding can start again. The engine
    /// asks between reads, and only when content inside needs random access and is too large to hold. Without
    /// checkpoints it starts over.
    /// </summary>
    /// <param name="source">
    /// The source that the format was opened on. A stream that reads some other stream must answer null.
    /// </param>
    /// <returns>The point, or null if there is none to offer now.</returns>
    public virtual Checkpoint? Save(PeekStream source) => null;

    /// <inheritdoc/>
    public sealed override int Read(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        return Read(buffer.AsSpan(offset, count));
    }

    /// <inheritdoc/>
    public override int ReadByte()
    {
        byte value = 0;
        return Read(new Span<byte>(ref value)) == 0 ? -1 : value;
    }

    /// <inheritdoc/>
    public sealed override long Seek(long offset, SeekOrigin origin) => Position = origin switch
    {
        SeekOrigin.Begin => offset,
        SeekOrigin.Current => Position + offset,
        _ => Length + offset,
    };

    /// <inheritdoc/>
    public sealed override void Flush()
    {
    }

    /// <inheritdoc/>
    public sealed override void SetLength(long value) => throw new NotSupportedException();

    /// <inheritdoc/>
    public sealed override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
