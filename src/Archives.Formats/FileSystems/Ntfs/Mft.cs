using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>
/// Reads the master file table from front to back, and tells damage from records that were never used.
/// </summary>
/// <remarks>
/// The table is a file, which its own first record describes. If the runs do not fit there, further records hold them,
/// and each of those lies before the runs that it adds. So the pass meets them in time.
/// </remarks>
internal sealed class Mft(ByteSource disk, Geometry geometry, IndexBudget budget)
{
    private const int ReadSize = 2 * Geometry.LargestRecord;

    private readonly RunMap _runs = new(disk, "the MFT", budget);
    private readonly Table<Invalid> _invalid = new(budget);
    private long _size;

    /// <summary>Takes a record that is in use, before its fix-ups are applied.</summary>
    public delegate void RecordHandler(ulong number, FileRecord record);

    /// <summary>Reads one of the first four records, or else its copy.</summary>
    /// <param name="disk">The volume's bytes.</param>
    /// <param name="geometry">Says where both lie.</param>
    /// <param name="number">The record's number.</param>
    /// <param name="damage">Why the record itself would not do.</param>
    /// <returns>The record, which has no attributes if both are damaged.</returns>
    public static FileRecord ReadMirrored(
        ByteSource disk, Geometry geometry, ulong number, out ArchiveException? damage)
    {
        damage = null;
        byte[] bytes = new byte[geometry.RecordSize];
        var record = new FileRecord(bytes);
        foreach (long start in (ReadOnlySpan<long>)[geometry.MftOffset, geometry.MirrorOffset])
        {
            int read = disk.Fill(start + ((long)number * bytes.Length), bytes, out ArchiveException? failure);
            bool isWhole = read == bytes.Length && record.IsValid && record.ApplyFixups();
            if (isWhole)
                return record;
            damage ??= read == bytes.Length
                ? NotValid(number)
                : failure ?? Damage.Truncated("The disk ends before all of the MFT is read.");
        }

        Array.Clear(bytes);
        return record;
    }

    /// <summary>Where on the disk a byte of a record lies.</summary>
    public Extent Locate(ulong number, int offset) => _runs.Locate(((long)number * geometry.RecordSize) + offset);

    /// <summary>Takes the runs from an attribute of the table itself.</summary>
    public void Extend(RecordAttribute data)
    {
        if (data.FirstCluster == 0)
            _size = data.ValidSize;
        foreach (Run run in data.Runs(geometry.ClusterSize))
            _runs.Add(run);
        _runs.Sort();
    }

    /// <exception cref="ArchiveException">The table cannot be found.</exception>
    public void Read(RecordHandler onRecord)
    {
        Start();
        int recordSize = geometry.RecordSize;
        using var buffer = new PooledBuffer<byte>(ReadSize);
        for (long position = 0; position + recordSize <= Math.Min(_size, _runs.Length) && !budget.IsSpent;)
        {
            budget.Context.CancellationToken.ThrowIfCancellationRequested();
            int wanted = (int)Math.Min(ReadSize, Math.Min(_size, _runs.Length) - position);
            int read = _runs.Fill(position, buffer.Array.AsSpan(0, wanted), out ArchiveException? damage);
            budget.ChargeParsing(Math.Max(read, damage is null ? 0 : ReadSize));
            for (int at = 0; at + recordSize <= read; at += recordSize, position += recordSize)
                Visit((ulong)(position / recordSize), buffer.Array.AsSpan(at, recordSize), onRecord);
            if (damage is null)
                continue;
            budget.Report(damage);
            position = Skip(position + (read % recordSize), damage);
        }

        if (_runs.Length < _size && !budget.IsSpent)
            budget.Report(Damage.Corrupt($"The runs of the MFT cover {_runs.Length} of its {_size} bytes."));
    }

    /// <summary>Reports the records that are not valid although the table's bitmap has them in use.</summary>
    public void ReportLostRecords(ByteSource bitmap)
    {
        Span<byte> bits = stackalloc byte[1];
        int lost = 0;
        ulong first = 0;
        for (int row = 0; row < _invalid.Count; row++)
        {
            ulong number = _invalid.KeyAt(row);
            bool isKnown = !bitmap.ReadPart((long)(number / 8), bits, out _).IsEmpty;
            bool isInUse = isKnown ? ((bits[0] >> (int)(number % 8)) & 1) != 0 : !_invalid[row].IsBlank;
            first = lost == 0 ? number : first;
            lost += isInUse ? 1 : 0;
        }

        if (lost == 1)
            budget.Report(NotValid(first));
        else if (lost > 1)
            budget.Report(Damage.Corrupt($"{lost} MFT records from {first} on are not valid."));
    }

    private static ArchiveException NotValid(ulong number) => Damage.Corrupt($"MFT record {number} is not valid.");

    private void Start()
    {
        FileRecord own = ReadMirrored(disk, geometry, FileRecord.Mft, out ArchiveException? damage);
        while (own.TryNext(out RecordAttribute attribute))
        {
            if (attribute is { Type: AttributeType.Data, HasName: false })
                Extend(attribute);
        }

        if (_size == 0)
            throw damage ?? Damage.Corrupt("The first record of the MFT does not say where the others lie.");
        if (damage is not null)
            budget.Report(damage);
    }

    private void Visit(ulong number, Span<byte> bytes, RecordHandler onRecord)
    {
        var record = new FileRecord(bytes);
        if (!record.IsValid)
            _invalid.Add(number, new(IsBlank: !bytes.ContainsAnyExcept((byte)0)));
        else if (record.IsInUse)
            onRecord(number, record);
    }

    /// <summary>The next record that is worth a try. Where the disk has ended, that lies in the next run.</summary>
    private long Skip(long unreadable, ArchiveException damage)
    {
        Extent rest = damage.Problem.Code == ProblemCode.Truncated ? _runs.Locate(unreadable) : default;
        long lost = rest.Offset >= disk.Length ? Math.Max(1, rest.Length) : 1;
        return (unreadable + lost + geometry.RecordSize - 1) / geometry.RecordSize * geometry.RecordSize;
    }

    private readonly record struct Invalid(bool IsBlank);
}
