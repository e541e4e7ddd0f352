namespace Archives.Formats.Containers.Zip;

/// <summary>
/// Reads an archive by its directory, front to back, and hands what lies between the listed entries to a
/// <see cref="LocalReader"/>.
/// </summary>
internal sealed class DirectoryReader(PeekStream source, FormatContext context, CentralDirectory directory)
    : ZipReader(source, context, new EntryOpener(source, context))
{
    private readonly DecodeAhead _queue = new(source, context, directory);
    private ZipEntry _entry;
    private EntryStream? _content;
    private LocalReader? _between;
    private bool _hasFilledItsPlace;
    private bool _wasOpened;
    private bool _wasEdited;
    private long _usualSlack;

    protected override IEnumerable<EntryInfo> Entries()
    {
        // Up to four bytes may be a volume marker, which the reader of the gaps knows.
        bool hasPrefix = directory.Origin > Magic.Length;
        long position = hasPrefix ? directory.Origin : 0;
        if (hasPrefix)
            yield return Extra("[prefix]", 0, position);

        while (_queue.TryNext(out _entry))
        {
            if (position < _entry.HeaderOffset)
            {
                foreach (EntryInfo extra in Between(position, _entry.HeaderOffset))
                    yield return extra;
            }

            _content = null;
            _hasFilledItsPlace = false;
            _wasOpened = false;
            yield return Describe();
            if (Unread(_entry, _content) is { } unread)
                yield return unread;
            position = _hasFilledItsPlace ? _entry.Limit : EndOfEntry();
            if (_entry.Comment is { } comment)
                yield return Comment(comment, _entry.Info.Name);
        }

        directory.Conclude();
        EndRecord end = directory.EndRecord;
        foreach (EntryInfo extra in Between(position, end.Start).Concat(Between(end.Start, end.End)))
            yield return extra;

        // Around an archive that a program or a document holds, the rest is the host's, and no oddity.
        if (hasPrefix && end.End < Source.Length && HasBinaryPrefix())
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
        if (_entry.PlaceLength == 0)
            return Stream.Null;
        _wasOpened = true;
        if (_entry.Disagreement is null && _queue.TryOpen(_entry) is { } whole)
        {
            _hasFilledItsPlace = true;
            return whole;
        }

        _content = Opener.OpenListed(ref _entry);
        return _content;
    }

    protected override EntryHandle? GetEntryHandle() =>
        _between is null ? Opener.HandleFor(_entry) : _between.GetHandle();

    protected override void Dispose(bool disposing)
    {
        _queue.Dispose();
        directory.Dispose();
        base.Dispose(disposing);
    }

    private EntryInfo Describe()
    {
        // A directory that a careless tool has edited may name entries otherwise than their headers do. From the first
        // sign of that, names are taken from the local headers, as they are when the archive is streamed.
        _wasEdited |= _entry.WasRenamed;
        if (_wasEdited && Opener.TryReadLocalHeader(ref _entry) && _entry.Disagreement is not null)
        {
            Source.Position = _entry.HeaderOffset;
            var local = ZipEntry.From(Header.Local(Header.Peek(Source, isRecord: false)), Context);
            _entry.Info = _entry.Info with { Name = local.Info.Name };
        }

        if (!EntryOpener.IsUnsettled(_entry))
            return _entry.Info;
        return Opener.TryReadLocalHeader(ref _entry)
            ? Opener.Settle(_entry)
            : _entry.Info with { Kind = EntryKind.File };
    }

    private long EndOfEntry()
    {
        long slack = _entry.Limit - _entry.EarliestEnd;
        if (_entry.DataOffset == 0)
        {
            if (!_wasOpened && IsUsual(slack))
                return _entry.Limit;
            if (!Opener.TryReadLocalHeader(ref _entry))
                return _entry.HeaderOffset;
        }

        Source.Position = Math.Min(_content?.EndedAt ?? _entry.DataEnd, _entry.Limit);
        Source.Fence = _entry.Limit;
        DataDescriptor.Consume(Source, _entry);
        Source.Fence = long.MaxValue;
        if (Source.Position == _entry.Limit)
            _usualSlack = slack;
        return Source.Position;
    }

    /// <summary>
    /// Whether the bytes that a skipped entry has beyond its name and data are explained well enough to leave its local
    /// header unread: too few for another entry, or as many as a descriptor and extra fields like the directory's take.
    /// </summary>
    private bool IsUsual(long slack)
    {
        const int CommonDescriptor = 16;
        const int MoreTimesAndOwners = 12;
        long extra = slack - (_entry.Has(ZipFlags.Descriptor) ? CommonDescriptor : 0);
        bool isLikeTheDirectory = extra >= _entry.ExtraLength && extra <= _entry.ExtraLength + MoreTimesAndOwners;
        return slack == _usualSlack || extra <= Header.LocalLength || isLikeTheDirectory;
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
        using var reader = LocalReader.ForGap(Source, Context, Opener, end);
        _between = reader;
        while (reader.Next() is { } extra)
            yield return extra;
        _between = null;
        Source.Fence = long.MaxValue;
    }

    private bool HasBinaryPrefix()
    {
        Span<byte> head = stackalloc byte[(int)Math.Min(directory.Origin, 512)];
        return head[..Source.ReadAt(0, head)].Contains((byte)0);
    }
}
