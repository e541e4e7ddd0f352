using System.Runtime.InteropServices;

namespace Archives.Formats.Containers.Zip;

/// <summary>Holds the entries that were read by their local headers against the directory, when that arrives.</summary>
internal sealed class DirectoryCheck(FormatContext context)
{
    // A list takes up to twice the size of its items, of 24 bytes each.
    private const int BytesPerEntry = 48;
    private const int SmallestCapacity = 1024;

    private readonly List<Seen> _seen = [];
    private long _archiveStart;
    private long _entries;
    private long _records;
    private long _emptyRepeats;
    private int _expected;
    private bool _passedOver;
    private Tally _missing;
    private Tally _differing;

    public void Saw(in ZipEntry entry, uint crc, long compressedSize, bool wasFaulted)
    {
        _entries++;
        if (_seen.Count < Math.Max(SmallestCapacity, context.Options.MaxMetadata / BytesPerEntry))
            _seen.Add(new Seen(entry.HeaderOffset, ZipEntry.NameHash(entry.Info.RawName.Span), crc, (uint)compressedSize, wasFaulted));
    }

    /// <summary>Notes that some bytes were no record, so that records may have been lost.</summary>
    public void PassedOver() => _passedOver = true;

    public void Lists(Header record)
    {
        _records++;
        (_, long compressedSize, long offset) = record.Numbers();
        uint name = ZipEntry.NameHash(record.Name);
        int index = IndexOf(offset, name);
        if (index >= 0 && _seen[index].IsListed && ZipEntry.From(record, context).IsEmpty)
        {
            _emptyRepeats++;
            return;
        }

        if (index < 0 || _seen[index].IsListed)
        {
            // Entries beyond the memory limit were only counted.
            if (_entries == _seen.Count)
                _missing.Add(record, context);
            return;
        }

        ref Seen seen = ref CollectionsMarshal.AsSpan(_seen)[index];
        (seen.IsListed, _expected) = (true, index + 1);
        if (!seen.WasFaulted && (seen.Name != name || seen.Crc != record.Crc || seen.CompressedSize != (uint)compressedSize))
            _differing.Add(record, context);
    }

    public void Conclude(EndRecord end, long offset)
    {
        if (end.Disk != 0 && (_missing.Count > 0 || !end.Counts(_records)))
        {
            context.Report(Volume.Lone(offset));
            return;
        }

        if (_missing.Count > 0)
            context.Report(Damage.Corrupt($"{_missing.Count} of the directory's records point at no entry of their own; the first is \"{_missing.First}\".", offset));
        if (_differing.Count > 0)
            context.Report(Damage.HeaderMismatch($"{_differing.Count} of the directory's records differ from their entry in name, size or CRC-32; the first is \"{_differing.First}\".", offset));

        if (end.Counts(_records))
            ReportUnlisted(offset);
        else if (_passedOver)
            context.Report(Damage.Corrupt($"The directory is damaged: {_records} of its {end.Count} records can be read.", offset));
        else
            context.Report(Damage.HeaderMismatch($"The end record states {end.Count} entries, but the directory has {_records}.", offset));
    }

    public void StartAnother(long position)
    {
        _seen.Clear();
        (_archiveStart, _entries, _records, _emptyRepeats, _expected, _passedOver, _missing, _differing) = (position, 0, 0, 0, 0, false, default, default);
    }

    private void ReportUnlisted(long endOffset)
    {
        long unlisted = _entries - (_records - _emptyRepeats - _missing.Count);
        if (unlisted > 0 && _missing.Count == 0)
        {
            int first = _seen.FindIndex(seen => !seen.IsListed);
            string message = $"The directory omits {unlisted} of the {_entries} entries that were delivered before it.";
            context.Report(new ArchiveException(ProblemCode.UnlistedEntry, message, first < 0 ? endOffset : _seen[first].Offset));
        }
        else if (unlisted < 0)
        {
            context.Report(Damage.Corrupt($"The directory has {_records} records, but only {_entries} entries came before it.", endOffset));
        }
    }

    /// <summary>Offsets count from the start of the archive, from its first entry if a prefix was added later, or from the start of the file.</summary>
    private int IndexOf(long offset, uint name)
    {
        int found = -1;
        if (_seen.Count == 0)
            return found;
        foreach (long origin in (ReadOnlySpan<long>)[_archiveStart, _seen[0].Offset, 0])
        {
            int index = _expected < _seen.Count && Sizes.Agree(offset, _seen[_expected].Offset - origin)
                ? _expected
                : CollectionsMarshal.AsSpan(_seen).BinarySearch(new Place(origin + offset));
            if (index >= 0 && _seen[index].Name == name)
                return index;
            if (found < 0 && index >= 0 && origin == _archiveStart)
                found = index;
        }

        return found;
    }

    private record struct Seen(long Offset, uint Name, uint Crc, uint CompressedSize, bool WasFaulted, bool IsListed = false);

    private readonly struct Place(long offset) : IComparable<Seen>
    {
        public int CompareTo(Seen other) => offset.CompareTo(other.Offset);
    }

    private record struct Tally(long Count, string? First)
    {
        public void Add(Header record, FormatContext context) => (Count, First) = (Count + 1, First ?? ZipEntry.From(record, context).Info.Name);
    }
}
