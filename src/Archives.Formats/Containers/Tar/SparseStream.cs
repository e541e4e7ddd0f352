namespace Archives.Formats.Containers.Tar;

/// <summary>A sparse file of <paramref name="size"/> bytes: the regions stored from <paramref name="start"/> on, and zeros between them.</summary>
internal sealed class SparseStream(PeekStream source, long start, SparseMap map, long size) : ContentStream
{
    private long _position;

    public override bool CanSeek => source.CanSeek;

    /// <summary>In an archive that is cut short, the file ends at its first missing byte.</summary>
    public override long Length
    {
        get
        {
            long present = source.Length - start;
            if (present >= map.Stored)
                return size;
            SparseMap.Region cut = map.Regions.First(region => region.StoredOffset + region.Length > present);
            return cut.Offset + present - cut.StoredOffset;
        }
    }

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
        if (_position >= size || buffer.IsEmpty)
            return 0;

        int index = map.IndexAt(_position);
        SparseMap.Region next = index < map.Regions.Count ? map.Regions[index] : new(size, 0, map.Stored);
        int count;
        if (_position < next.Offset)
        {
            count = (int)Math.Min(buffer.Length, next.Offset - _position);
            buffer[..count].Clear();
        }
        else
        {
            source.SkipTo(start + next.StoredOffset + _position - next.Offset);
            count = source.Read(buffer[..(int)Math.Min(buffer.Length, next.End - _position)]);
            if (count == 0)
                throw source.Failure ?? Damage.Truncated($"The data ends after {_position} of {size} bytes.", source.Position);
        }

        _position += count;
        return count;
    }

    public override Checkpoint? Save(PeekStream formatSource) => formatSource == source ? new Start(start, map, size) : null;

    public sealed class Handle(long start, SparseMap map, long size) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context) =>
            new SparseStream(source, start, map, size);
    }

    /// <summary>On a source that seeks, the file seeks too, so its start is the only checkpoint needed.</summary>
    private sealed class Start(long start, SparseMap map, long size) : Checkpoint(0, 0)
    {
        public override Stream Resume(PeekStream source, FormatContext context) => new SparseStream(source, start, map, size);
    }
}
