namespace Archives.Formats.Containers.Zip;

/// <summary>Reads an archive by its directory, front to back, and hands what lies between the listed entries to a <see cref="LocalReader"/>.</summary>
internal sealed class DirectoryReader(PeekStream source, FormatContext context, CentralDirectory directory)
    : ZipReader(source, context, new EntryOpener(source, context))
{
    private readonly DecodeAhead _queue = new(source, context, directory);
    private ZipEntry _entry;
    private EntryStream? _content;
    private LocalReader? _between;
    private bool _filledItsPlace;
    private bool _headerIsLost;
    private bool _wasEdited;
    private long _usualSlack;

    protected override IEnumerable<EntryInfo> Entries()
    {
        // Up to four bytes may be a volume marker, which the reader of the gaps knows.
        long position = directory.Origin > Magic.Length ? directory.Origin : 0;
        if (position > 0)
            yield return Extra("[prefix]", 0, position);

        while (_queue.TryNext(out _entry))
        {
            if (position < _entry.HeaderOffset)
            {
                foreach (EntryInfo extra in Between(position, _entry.HeaderOffset))
                    yield return extra;
            }

            (_content, _filledItsPlace, _headerIsLost) = (null, false, false);
            yield return Describe();
            if (Unread(_entry, _content) is { } unread)
                yield return unread;
            position = _filledItsPlace ? _entry.Limit : EndOfEntry();
            if (_entry.Comment is { } comment)
                yield return Comment(comment, _entry.Info.Name);
        }

        directory.Conclude();
        EndRecord end = directory.EndRecord;
        foreach (EntryInfo extra in Between(position, end.Start).Concat(Between(end.Start, end.End)))
            yield return extra;

        // Around an archive that a program or a document holds, the rest is the host's, and no oddity.
        if (directory.Origin > Magic.Length && end.End < Source.Length && HasBinaryPrefix())
        {
            yield return Extra("[suffix]", end.End, Source.Length);
            Source.Position = Source.Length;
        }
        else
        {
            Source.SkipTo(end.End);
        }
    }

    protected override Stream OpenEntry()
    {
        if (_between is not null)
            return _between.Open();
        if (_entry.Limit == _entry.HeaderOffset)
            return Stream.Null;
        if (_entry.Disagreement is null && _queue.TryOpen(_entry) is { } whole)
        {
            _filledItsPlace = true;
            return whole;
        }

        if (ReadLocalHeader(out bool signatureIsDamaged) is { } problem)
        {
            _headerIsLost = true;
            throw problem;
        }

        if (signatureIsDamaged)
            Context.Report(Damage.Corrupt("The local header's signature is damaged; the entry is read by the directory.", _entry.HeaderOffset), _entry.Info.Name);
        return _content = Opener.Open(_entry);
    }

    protected override void Dispose(bool disposing)
    {
        _queue.Dispose();
        directory.Dispose();
        base.Dispose(disposing);
    }

    private EntryInfo Describe()
    {
        // A directory that a careless tool has edited may name entries otherwise than their headers do. From the first sign of
        // that, names are taken from the local headers, as they are when the archive is streamed.
        _wasEdited |= _entry.WasRenamed;
        if (_wasEdited && ReadLocalHeader(out _) is null && _entry.Disagreement is not null)
        {
            Source.Position = _entry.HeaderOffset;
            _entry.Info = _entry.Info with { Name = ZipEntry.From(Header.Local(Header.Peek(Source, isRecord: false)), Context).Info.Name };
        }

        if (!EntryOpener.IsUnsettled(_entry))
            return _entry.Info;
        return ReadLocalHeader(out _) is null ? Opener.Settle(_entry) : _entry.Info with { Kind = EntryKind.File };
    }

    /// <summary>Moves to the entry's data, or says why it cannot.</summary>
    private ArchiveException? ReadLocalHeader(out bool signatureIsDamaged)
    {
        (Source.Position, Source.Fence) = (_entry.HeaderOffset, _entry.Limit);
        ReadOnlySpan<byte> bytes = Header.Peek(Source, isRecord: false);
        Source.Fence = long.MaxValue;
        signatureIsDamaged = Magic.Of(bytes) != RecordMagic.LocalHeader;
        if (bytes.IsEmpty || (signatureIsDamaged && !Header.Local(bytes).Name.SequenceEqual(_entry.Info.RawName.Span)))
            return Damage.Corrupt($"The directory puts the entry at offset {_entry.HeaderOffset}, but no whole local header lies between there and {_entry.Limit}.", _entry.HeaderOffset);

        var local = Header.Local(bytes);
        _entry.Disagreement ??= _entry.Compare(local);
        _entry.DosTime = local.DosTime;

        // Marking plain entries as encrypted in the directory alone is a trick to keep scanners out.
        if ((local.Flags & ZipFlags.Encrypted) == 0)
            _entry.Flags &= ~ZipFlags.Encrypted;
        _entry.Flags |= local.Flags & ZipFlags.Descriptor;
        Source.Position = _entry.DataOffset = _entry.HeaderOffset + bytes.Length;
        return null;
    }

    private long EndOfEntry()
    {
        long slack = _entry.Limit - _entry.EarliestEnd;
        if (_entry.DataOffset == 0 && !_headerIsLost && IsUsual(slack))
            return _entry.Limit;
        if (_entry.DataOffset == 0 && ReadLocalHeader(out _) is not null)
            return _entry.HeaderOffset;

        (Source.Position, Source.Fence) = (Math.Min(_content?.EndedAt ?? _entry.DataEnd, _entry.Limit), _entry.Limit);
        DataDescriptor.Consume(Source, _entry);
        Source.Fence = long.MaxValue;
        if (Source.Position == _entry.Limit)
            _usualSlack = slack;
        return Source.Position;
    }

    /// <summary>
    /// Whether the bytes that a skipped entry has beyond its name and data are explained well enough to leave its local header
    /// unread: too few for another entry, or as many as a descriptor and extra fields like the directory's take.
    /// </summary>
    private bool IsUsual(long slack)
    {
        const int CommonDescriptor = 16, MoreTimesAndOwners = 12;
        long extra = slack - (_entry.Has(ZipFlags.Descriptor) ? CommonDescriptor : 0);
        return slack == _usualSlack || extra <= Header.LocalLength || (extra >= _entry.ExtraLength && extra <= _entry.ExtraLength + MoreTimesAndOwners);
    }

    private IEnumerable<EntryInfo> Between(long start, long end)
    {
        // Firefox's omni.ja has the directory before the entries, so either side of it may be a gap.
        if (start <= directory.Start && directory.End <= end)
            return ReadGap(start, directory.Start).Concat(ReadGap(directory.End, end));
        return ReadGap(start, end);
    }

    private IEnumerable<EntryInfo> ReadGap(long start, long end)
    {
        if (start >= end)
            yield break;
        Source.Position = start;
        using (_between = LocalReader.ForGap(Source, Context, Opener, end))
        {
            while (_between.Next() is { } extra)
                yield return extra;
        }

        (_between, Source.Fence) = (null, long.MaxValue);
    }

    private bool HasBinaryPrefix()
    {
        Span<byte> head = stackalloc byte[(int)Math.Min(directory.Origin, 512)];
        return head[..Source.ReadAt(0, head)].Contains((byte)0);
    }
}
