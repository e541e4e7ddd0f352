namespace Archives.Authoring;

/// <summary>A run of a <see cref="PeekStream"/>: the content of an entry that is stored as it is.</summary>
internal sealed class SliceStream(PeekStream source, long start, long length) : ContentStream
{
    private long _position;

    public override bool CanSeek => source.CanSeek;

    public override long Length => Math.Clamp(source.Length - start, 0, length);

    public override long Position
    {
        get => _position;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _position = CanSeek ? value : throw new NotSupportedException();
        }
    }

    public override int Read(Span<byte> buffer)
    {
        if (_position >= length || buffer.IsEmpty)
            return 0;
        if (source.CanSeek)
            source.Position = start + Math.Min(_position, long.MaxValue - start);
        int read = source.Read(buffer[..(int)Math.Min(buffer.Length, length - _position)]);
        if (read == 0)
            throw source.Failure ?? new ArchiveException(ProblemCode.Truncated, $"The data ends after {_position} of {length} bytes.", source.Position);
        _position += read;
        return read;
    }

    public override Checkpoint? Save(PeekStream formatSource) =>
        formatSource == source ? new Start(start, length) : null;

    /// <summary>On a source that seeks, the slice seeks too, so its start is the only checkpoint needed.</summary>
    private sealed class Start(long start, long length) : Checkpoint(0, 0)
    {
        public override Stream Resume(PeekStream source, FormatContext context) =>
            new SliceStream(source, start, length);
    }
}
