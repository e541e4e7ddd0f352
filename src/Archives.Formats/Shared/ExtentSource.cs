namespace Archives.Formats.Shared;

/// <summary>
/// A file or partition that lies in runs on a disk. <see cref="Length"/> counts the bytes that exist. If more were
/// declared, a read past them says that the disk ends early, or that the runs do not cover the file.
/// </summary>
internal sealed class ExtentSource : ByteSource
{
    /// <summary>The offset of a run of zeros that is not stored.</summary>
    public const long Hole = -1;

    private readonly ByteSource _disk;
    private readonly Extent[] _extents;
    private readonly long _declaredLength;
    private readonly long _length;
    private readonly bool _diskEndsEarly;

    // Where in the file each run starts. Most files have one run, and need no table.
    private readonly long[]? _starts;
    private readonly int _count;

    /// <summary>Reads the first <paramref name="length"/> bytes of <paramref name="extents"/>.</summary>
    public ExtentSource(ByteSource disk, Extent[] extents, long length)
    {
        _disk = disk;
        _extents = extents;
        _declaredLength = length;
        _starts = extents.Length > 1 ? new long[extents.Length] : null;
        for (; _count < extents.Length && _length < length && !_diskEndsEarly; _count++)
        {
            Extent run = extents[_count];
            if (run.Offset < Hole || run.Length < 0)
                break;
            long wanted = Math.Min(run.Length, length - _length);
            long present = run.Offset == Hole ? wanted : Math.Clamp(disk.Length - run.Offset, 0, wanted);
            _starts?[_count] = _length;
            _length += present;
            _diskEndsEarly = present < wanted;
        }
    }

    public override long Length => _length;

    /// <summary>What is wrong with the file as a whole. A read behind its last byte throws it.</summary>
    public ArchiveException? Problem { get; init; }

    public override int ReadAt(long position, Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        if (position >= _declaredLength)
            return Problem is null ? 0 : throw Problem;
        if (position >= _length && !_diskEndsEarly)
            throw Damage.Corrupt($"The extents cover {_length} of {_declaredLength} bytes.");
        if (position >= _length)
            throw EndOfDisk(_length);

        Extent rest = RestOfRun(Find(position), position);
        buffer = buffer[..(int)Math.Min(buffer.Length, rest.Length)];
        if (rest.Offset == Hole)
        {
            buffer.Clear();
            return buffer.Length;
        }

        int read = _disk.ReadAt(rest.Offset, buffer);
        return read > 0 ? read : throw EndOfDisk(position);
    }

    public override Extent NextStored(long position)
    {
        for (int index = Find(position); position < _length; index++)
        {
            Extent rest = RestOfRun(index, position);
            Extent stored = rest.Offset == Hole ? default : _disk.NextStored(rest.Offset);
            if (stored.Length > 0 && stored.Offset < rest.End)
                return new(position + (stored.Offset - rest.Offset), Math.Min(stored.End, rest.End) - stored.Offset);
            position += rest.Length;
        }

        return new(_length, 0);
    }

    /// <summary>The last run that starts at or before the position, which passes over empty runs.</summary>
    private int Find(long position)
    {
        int low = 0;
        for (int high = _count - 1; low < high;)
        {
            int middle = high - ((high - low) / 2);
            if (_starts![middle] <= position)
                low = middle;
            else
                high = middle - 1;
        }

        return low;
    }

    /// <summary>Where on the disk a run goes on from a position in the file.</summary>
    private Extent RestOfRun(int index, long position)
    {
        Extent run = _extents[index];
        long skipped = position - (_starts?[index] ?? 0);
        long length = Math.Min(run.Length - skipped, _length - position);
        return new(run.Offset == Hole ? Hole : run.Offset + skipped, length);
    }

    private ArchiveException EndOfDisk(long delivered) =>
        Damage.Truncated($"The disk ends after {delivered} of {_declaredLength} bytes.");
}
