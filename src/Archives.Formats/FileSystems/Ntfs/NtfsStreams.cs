using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>How a value is stored, where its runs do not simply hold it.</summary>
/// <param name="Size">The bytes in the value.</param>
/// <param name="ValidSize">How many of them have been written.</param>
/// <param name="Method">The method of compression, or 0.</param>
/// <param name="UnitSize">How many bytes are compressed together.</param>
/// <param name="IsEncrypted">Whether EFS has encrypted it.</param>
internal readonly record struct Storage(long Size, long ValidSize, int Method, long UnitSize, bool IsEncrypted)
{
    /// <summary>How far the runs count. The last unit may take more bytes than it has.</summary>
    public long StoredSize => Method == 0 ? ValidSize : (Size + UnitSize - 1) / UnitSize * UnitSize;
}

/// <summary>Turns the values of attributes into streams of the index.</summary>
internal sealed class NtfsStreams(VolumeIndex index, Mft mft, int clusterSize)
{
    private const int UsualUnitShift = 4;
    private const int LargestUnitShift = 24;
    private const int BytesPerName = 128;

    private readonly Table<Storage> _storages = new(index.Budget);
    private readonly Table<Run> _laterRuns = new(index.Budget);
    private readonly Dictionary<string, ulong> _named = [];

    // A file's own data is the stream with the number of its record. All others come behind those.
    private ulong _nextStream = FileRecord.NumberOf(ulong.MaxValue) + 1;

    public Storage? StorageOf(ulong stream) => _storages.Find(stream) is >= 0 and int row ? _storages[row] : null;

    /// <summary>The stream for a value beside a file's data. All attributes with its runs get the same.</summary>
    public ulong StreamOf(ulong file, string label, RecordAttribute attribute)
    {
        if (attribute.IsResident)
            return _nextStream++;
        string key = $"{file} {label}";
        if (_named.TryGetValue(key, out ulong known))
            return known;
        if (index.Budget.TryTake(BytesPerName + (sizeof(char) * key.Length)))
            _named.Add(key, _nextStream);
        return _nextStream++;
    }

    /// <summary>Adds the bytes that an attribute in the record with this number holds or points at.</summary>
    /// <returns>The stored value, or null if the attribute only continues one.</returns>
    public Fork? Add(ulong stream, RecordAttribute attribute, ulong number, FileRecord record)
    {
        if (attribute.FirstCluster > 0)
        {
            foreach (Run run in attribute.Runs(clusterSize))
                _laterRuns.Add(stream, run);
            return null;
        }

        int shift = attribute.UnitShift == 0 ? UsualUnitShift : Math.Min(attribute.UnitShift, LargestUnitShift);
        long size = attribute.Size;
        var storage =
            new Storage(size, attribute.ValidSize, attribute.Method, (long)clusterSize << shift, attribute.IsEncrypted);
        if (storage.ValidSize < size || storage.Method != 0 || storage.IsEncrypted)
            _storages.Add(stream, storage);
        if (attribute.IsResident)
            AddResident(stream, attribute, number, record);
        foreach (Run run in attribute.Runs(clusterSize))
            AddRun(stream, run, storage.StoredSize);

        long unwritten = Math.Min(size, attribute.AllocatedSize) - storage.StoredSize;
        if (unwritten > 0)
            index.Streams.Add(stream, new(storage.StoredSize, ExtentSource.Hole, unwritten));
        return new(stream, 0, Math.Max(size, storage.StoredSize));
    }

    /// <summary>Adds the runs that had to wait, since the record with their sizes may have come after them.</summary>
    public void Complete()
    {
        _storages.Sort();
        for (int row = 0; row < _laterRuns.Count; row++)
        {
            ulong stream = _laterRuns.KeyAt(row);
            AddRun(stream, _laterRuns[row], StorageOf(stream)?.StoredSize ?? long.MaxValue);
        }
    }

    private void AddRun(ulong stream, Run run, long end)
    {
        if (run.Position < end)
            index.Streams.Add(stream, run with { Length = Math.Min(run.Length, end - run.Position) });
    }

    /// <summary>
    /// A resident value stays on the disk and takes no memory. Where the record has a stamp, a run leads to the fix-up.
    /// </summary>
    private void AddResident(ulong stream, RecordAttribute attribute, ulong number, FileRecord record)
    {
        for (long done = 0; done < attribute.Size;)
        {
            int at = attribute.ValueOffset + (int)done;
            (int piece, int within) = Math.DivRem(at, FileRecord.Stride);
            bool isStamp = within >= FileRecord.StampAt;
            Extent place = mft.Locate(number, isStamp ? record.FixupOf(piece) + within - FileRecord.StampAt : at);
            long length = Math.Min(place.Length, (isStamp ? FileRecord.Stride : FileRecord.StampAt) - within);
            AddRun(stream, new(done, place.Offset, length), attribute.Size);
            done += length;
        }
    }
}
