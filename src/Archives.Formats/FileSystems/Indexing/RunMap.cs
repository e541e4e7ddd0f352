namespace Archives.Formats.FileSystems.Indexing;

/// <summary>
/// A file system's own structure that lies in runs, such as a table of inodes. Unlike a stream of the index, it can be
/// read while it grows, and says where on the disk each byte lies.
/// </summary>
/// <param name="disk">The volume's bytes.</param>
/// <param name="name">Such as "the MFT".</param>
/// <param name="budget">Pays for the runs.</param>
internal sealed class RunMap(ByteSource disk, string name, IndexBudget budget) : ByteSource
{
    // Each is keyed by the position of its last byte.
    private readonly Table<Run> _runs = new(budget);
    private long _length;

    public override long Length => _length;

    /// <summary>Adds a run, which counts from the next <see cref="Sort"/> on. Holes are left out.</summary>
    public void Add(Run run)
    {
        if (run.Length <= 0 || run.Offset == ExtentSource.Hole)
            return;
        _runs.Add((ulong)(run.Position + run.Length - 1), run);
        _length = Math.Max(_length, run.Position + run.Length);
    }

    public void Sort()
    {
        budget.ChargeParsing(_runs.Count);
        _runs.Sort();
    }

    /// <summary>Where on the disk the bytes from a position on lie, as far as they follow each other.</summary>
    /// <exception cref="ArchiveException">No run holds the position.</exception>
    public Extent Locate(long position)
    {
        int row = _runs.FindAll((ulong)position).First;
        if (row == _runs.Count || _runs[row].Position > position)
            throw budget.Missing($"No extent holds byte {position} of {name}.");
        long skipped = position - _runs[row].Position;
        return new(_runs[row].Offset + skipped, _runs[row].Length - skipped);
    }

    public override int ReadAt(long position, Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        Extent rest = Locate(position);
        int read = disk.ReadAt(rest.Offset, buffer[..(int)Math.Min(buffer.Length, rest.Length)]);
        return read > 0 ? read : throw Damage.Truncated($"The disk ends before all of {name} is read.");
    }
}
