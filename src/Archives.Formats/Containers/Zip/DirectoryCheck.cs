using System.Runtime.InteropServices;

namespace Archives.Formats.Containers.Zip;

/// <summary>Holds the entries that were read by their local headers against the directory, when that arrives.</summary>
internal sealed class DirectoryCheck(FormatContext context, long archiveStart) : IDisposable
{
    // A list takes up to twice the size of its items, of 24 bytes each.
    private const int BytesPerEntry = 48;
    private const int EntriesWithoutLease = 1024;

    private readonly List<SeenEntry> _seen = [];
    private MemoryLease? _lease;
    private long _entries;
    private long _records;
    private long _emptyRepeats;
    private bool _hasPassedOverBytes;
    private Tally _missing;
    private Tally _differing;

    // Where the directory starts, and which entry its next record is likely to be about.
    private long _directoryStart;
    private int _expected;

    // What the offsets of the current volume count from, where that had to be learnt from one of its records.
    private long? _learntOrigin;
    private int _volume;
    private Tally _movedFirst;

    /// <summary>Notes an entry. Past the memory that may be had, entries are only counted.</summary>
    public void AddEntry(in ZipEntry entry, uint crc, long compressedSize, bool hadProblem)
    {
        bool areAllKept = _entries == _seen.Count;
        _entries++;
        if (!areAllKept || !TryMakeRoom())
            return;
        uint name = ZipEntry.NameHash(entry.Info.RawName.Span);
        _seen.Add(new SeenEntry(entry.HeaderOffset, name, crc, (uint)compressedSize, hadProblem));
    }

    /// <summary>Notes that some bytes were no record, so that records may have been lost.</summary>
    public void NoteGap() => _hasPassedOverBytes = true;

    public void AddRecord(Header record, long position)
    {
        if (_records == 0)
            _directoryStart = position;
        _records++;

        (_, long compressedSize, long offset) = record.Numbers();
        uint name = ZipEntry.NameHash(record.Name);
        LearnOrigin(record, offset, name);
        int index = IndexOf(offset, name);
        if (index >= 0 && _seen[index].IsListed && ZipEntry.From(record, context).IsEmpty)
        {
            _emptyRepeats++;
            return;
        }

        if (index < 0 || _seen[index].IsListed)
        {
            if (_entries == _seen.Count)
                _missing.Add(record, context);
            return;
        }

        ref SeenEntry seen = ref CollectionsMarshal.AsSpan(_seen)[index];
        seen.IsListed = true;
        _expected = index + 1;
        bool agrees = seen.Name == name && seen.Crc == record.Crc && seen.CompressedSize == (uint)compressedSize;
        if (!agrees && !seen.HadProblem)
            _differing.Add(record, context);
    }

    public void Conclude(EndRecord end, long offset)
    {
        if (end.Disk != 0 && (_missing.Count > 0 || !end.Counts(_records)))
        {
            context.Report(Volume.Lone(offset));
            return;
        }

        // If the directory's own offset does not count from the same place, the first record was simply wrong.
        bool isOriginConfirmed = end.Disk != 0 || _learntOrigin == _directoryStart - end.DirectoryOffset;
        if (_movedFirst.Count > 0 && !isOriginConfirmed)
            _missing = new Tally(_missing.Count + 1, _movedFirst.First);

        if (_missing.Count > 0)
            context.Report(Damage.Corrupt(_missing.Describe("point at no entry of their own"), offset));
        if (_differing.Count > 0)
        {
            string message = _differing.Describe("differ from their entry in name, size or CRC-32");
            context.Report(Damage.HeaderMismatch(message, offset));
        }

        if (end.Counts(_records))
        {
            ReportUnlisted(offset);
        }
        else if (_hasPassedOverBytes)
        {
            string message = $"The directory is damaged: {_records} of its {end.Count} records can be read.";
            context.Report(Damage.Corrupt(message, offset));
        }
        else
        {
            context.Report(end.WrongCount(_records, offset));
        }
    }

    public void Dispose() => _lease?.Dispose();

    private bool TryMakeRoom()
    {
        if (_seen.Count < EntriesWithoutLease)
            return true;
        long size = (_seen.Count + 1L) * BytesPerEntry;
        _lease ??= context.LeaseMemory();
        return size <= context.Options.MaxMetadata && _lease.TryResize(size);
    }

    private void ReportUnlisted(long endOffset)
    {
        long unlisted = _entries - (_records - _emptyRepeats - _missing.Count);
        if (unlisted > 0 && _missing.Count == 0)
        {
            int first = _seen.FindIndex(seen => !seen.IsListed);
            long offset = first < 0 ? endOffset : _seen[first].Offset;
            string message = $"The directory omits {unlisted} of the {_entries} entries that were delivered before it.";
            context.Report(new ArchiveException(ProblemCode.UnlistedEntry, message, offset));
        }
        else if (unlisted < 0)
        {
            string message = $"The directory has {_records} records, but only {_entries} entries came before it.";
            context.Report(Damage.Corrupt(message, endOffset));
        }
    }

    /// <summary>
    /// In volumes that were joined, offsets count from the start of each volume. After <c>zip -A</c> they count from
    /// the start of a program that may be out of sight. Either way, the first record that is affected shows the place.
    /// </summary>
    private void LearnOrigin(Header record, long offset, uint name)
    {
        uint crc = record.Crc;
        if (record.Disk != _volume)
        {
            if (_expected == _seen.Count || !_seen[_expected].Has(name, crc))
                return;
            _volume = record.Disk;
            _learntOrigin = _seen[_expected].Offset - offset;
        }
        else if (_records == 1)
        {
            int atOffset = IndexOf(offset, name);
            if (atOffset >= 0 && _seen[atOffset].Has(name, crc))
                return;
            int elsewhere = IndexOfLike(name, crc);
            if (elsewhere < 0)
                return;
            _learntOrigin = _seen[elsewhere].Offset - offset;
            _movedFirst.Add(record, context);
        }
    }

    private int IndexOfLike(uint name, uint crc) => _seen.FindIndex(seen => seen.Has(name, crc));

    /// <summary>
    /// Unless an origin was learnt, offsets count from the start of the archive, from its first entry if a prefix was
    /// added later, or from the start of the file.
    /// </summary>
    private int IndexOf(long offset, uint name)
    {
        int found = -1;
        if (_seen.Count == 0)
            return found;
        long likeliest = _learntOrigin ?? archiveStart;
        foreach (long origin in (ReadOnlySpan<long>)[likeliest, archiveStart, _seen[0].Offset, 0])
        {
            int index = _expected < _seen.Count && Sizes.Agree(offset, _seen[_expected].Offset - origin)
                ? _expected
                : CollectionsMarshal.AsSpan(_seen).BinarySearch(new Place(origin + offset));
            if (index >= 0 && _seen[index].Name == name)
                return index;
            if (found < 0 && index >= 0 && origin == likeliest)
                found = index;
        }

        return found;
    }

    private record struct SeenEntry(long Offset, uint Name, uint Crc, uint CompressedSize, bool HadProblem)
    {
        public bool IsListed { get; set; }

        public readonly bool Has(uint name, uint crc) => Name == name && Crc == crc;
    }

    private readonly struct Place(long offset) : IComparable<SeenEntry>
    {
        public int CompareTo(SeenEntry other) => offset.CompareTo(other.Offset);
    }

    /// <summary>How many records have one kind of problem, and the name in the first of them.</summary>
    private record struct Tally(long Count, string? First)
    {
        public void Add(Header record, FormatContext context)
        {
            Count++;
            First ??= ZipEntry.From(record, context).Info.Name;
        }

        public readonly string Describe(string problem) =>
            $"{Count} of the directory's records {problem}; the first is \"{First}\".";
    }
}
