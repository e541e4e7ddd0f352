namespace Archives.Formats.Disks.Lvm;

/// <summary>A range of a logical volume.</summary>
/// <param name="Range">Where it lies in the volume.</param>
/// <param name="Stripes">Where on the disk each of its stripes starts. There are none if it cannot be read.</param>
/// <param name="StripeSize">How many bytes lie in one stripe before the next takes its turn.</param>
internal sealed record Segment(Extent Range, long[] Stripes, long StripeSize);

/// <summary>The bytes of a logical volume. A segment that cannot be read is a hole.</summary>
/// <param name="disk">The disk with its physical volumes.</param>
/// <param name="segments">At least one. They follow each other without gaps.</param>
internal sealed class LogicalSource(ByteSource disk, Segment[] segments) : ByteSource
{
    public override long Length => segments[^1].Range.End;

    public override int ReadAt(long position, Span<byte> buffer)
    {
        if (buffer.IsEmpty || position >= Length)
            return 0;
        (Extent range, long[] stripes, long size) = segments[IndexOf(position)];
        (long turn, long skipped) = Math.DivRem(position - range.Offset, size);
        buffer = buffer[..(int)Math.Min(buffer.Length, size - skipped)];
        if (stripes.Length == 0)
        {
            buffer.Clear();
            return buffer.Length;
        }

        (long row, long stripe) = Math.DivRem(turn, stripes.Length);
        int read = disk.ReadAt(stripes[stripe] + (row * size) + skipped, buffer);
        return read > 0 ? read : throw Damage.Truncated("The disk ends inside a logical volume.");
    }

    public override Extent NextStored(long position)
    {
        for (int index = IndexOf(position); position < Length; index++)
        {
            if (NextStored(segments[index], position) is { Length: > 0 } stored)
                return stored;
            position = segments[index].Range.End;
        }

        return new(Length, 0);
    }

    /// <summary>With several stripes, a row counts as stored if any of them has bytes in it.</summary>
    private Extent NextStored(Segment segment, long position)
    {
        int count = segment.Stripes.Length;
        long unit = count > 1 ? segment.StripeSize : 1;
        long rowSize = unit * Math.Max(count, 1);
        long firstRow = (position - segment.Range.Offset) / rowSize;
        long rowCount = segment.Range.Length / rowSize;
        Extent earliest = default;
        foreach (long stripe in segment.Stripes)
        {
            Extent stored = disk.NextStored(stripe + (firstRow * unit));
            long row = (stored.Offset - stripe) / unit;
            if (stored.Length == 0 || row >= rowCount)
                continue;
            long start = Math.Max(position, segment.Range.Offset + (row * rowSize));
            long end = segment.Range.Offset + (Math.Min((stored.End - stripe + unit - 1) / unit, rowCount) * rowSize);
            if (earliest.Length == 0 || start < earliest.Offset)
                earliest = new(start, end - start);
        }

        return earliest;
    }

    private int IndexOf(long position)
    {
        int low = 0;
        for (int high = segments.Length - 1; low < high;)
        {
            int middle = (low + high) / 2;
            if (segments[middle].Range.End <= position)
                low = middle + 1;
            else
                high = middle;
        }

        return low;
    }
}
