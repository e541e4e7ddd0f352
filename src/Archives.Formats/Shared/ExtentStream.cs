namespace Archives.Formats.Shared;

/// <summary>
/// A file that lies in runs on a disk that seeks. Several may share one disk. <see cref="Length"/> counts the bytes that exist;
/// a read past them says that the disk ends early, or that the runs do not cover the file.
/// </summary>
internal sealed class ExtentStream : ContentStream, ISparseDisk
{
    /// <summary>The offset of a run of zeros that is not stored.</summary>
    public const long Hole = -1;

    private readonly Stream _disk;
    private readonly IReadOnlyList<Extent> _extents;
    private readonly long _declaredLength;
    private readonly long _length;
    private readonly bool _diskEndsEarly;

    // Where in the file each run starts. Most files have one run, and need no table.
    private readonly long[]? _starts;
    private readonly int _count;
    private long _position;

    /// <summary>Reads the first <paramref name="length"/> bytes of <paramref name="extents"/>.</summary>
    public ExtentStream(Stream disk, IReadOnlyList<Extent> extents, long length)
    {
        (_disk, _extents, _declaredLength) = (disk, extents, length);
        _starts = extents.Count > 1 ? new long[extents.Count] : null;
        long diskLength = disk.Length;
        for (; _count < extents.Count && _length < length && !_diskEndsEarly; _count++)
        {
            (long offset, long runLength) = extents[_count];
            if (offset < Hole || runLength < 0)
                break;
            long wanted = Math.Min(runLength, length - _length);
            long present = offset == Hole ? wanted : Math.Clamp(diskLength - offset, 0, wanted);
            _starts?[_count] = _length;
            _length += present;
            _diskEndsEarly = present < wanted;
        }
    }

    /// <summary>Reads one run of the disk.</summary>
    public ExtentStream(Stream disk, long offset, long length)
        : this(disk, new[] { new Extent(offset, length) }, length)
    {
    }

    public override bool CanSeek => true;

    public override long Length => _length;

    public override long Position
    {
        get => _position;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _position = value;
        }
    }

    /// <summary>Where the file starts on the disk, if all of it lies in one run.</summary>
    public long? Start => _count == 1 && _extents[0].Offset != Hole ? _extents[0].Offset : null;

    public Extent NextStored(long position)
    {
        if (Start is not long start || _disk is not ISparseDisk sparse || position >= _length)
            return new(position, Math.Max(0, _length - position));
        Extent run = sparse.NextStored(start + position);
        return run with { Offset = run.Offset - start };
    }

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty || _position >= _declaredLength)
            return 0;
        if (_position >= _length)
            throw _diskEndsEarly ? EndOfDisk(_length) : Damage.Corrupt($"The extents cover {_length} of {_declaredLength} bytes.");

        int index = Find(_position);
        Extent run = _extents[index];
        long skipped = _position - (_starts?[index] ?? 0);
        buffer = buffer[..(int)Math.Min(buffer.Length, Math.Min(run.Length - skipped, _length - _position))];
        int read = buffer.Length;
        if (run.Offset == Hole)
        {
            buffer.Clear();
        }
        else
        {
            _disk.Position = run.Offset + skipped;
            read = _disk.Read(buffer);
            if (read == 0)
                throw EndOfDisk(_position);
        }

        _position += read;
        return read;
    }

    /// <summary>The last run that starts at or before the position, which passes over empty runs.</summary>
    private int Find(long position)
    {
        int low = 0;
        for (int high = _count - 1; low < high;)
        {
            int middle = high - ((high - low) / 2);
            (low, high) = _starts![middle] <= position ? (middle, high) : (low, middle - 1);
        }

        return low;
    }

    private ArchiveException EndOfDisk(long delivered) =>
        (_disk as PeekStream)?.Failure ?? Damage.Truncated($"The disk ends after {delivered} of {_declaredLength} bytes.");
}
