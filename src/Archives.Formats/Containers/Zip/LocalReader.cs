namespace Archives.Formats.Containers.Zip;

/// <summary>
/// Reads records as they come. It serves a whole archive that does not seek or has no usable directory, and the gaps
/// that a directory leaves. Bytes that are no record arrive as an extra, and reading goes on at the next record.
/// </summary>
internal sealed class LocalReader : ZipReader
{
    private const int ZeroRun = 4096;

    private readonly long _limit;
    private readonly Owners _owners;

    // Null in a gap, where every entry is known to be unlisted.
    private DirectoryCheck? _check;
    private ZipEntry _entry;
    private EntryStream? _content;
    private EndRecord? _end64;
    private bool _isVolume;
    private bool _followsDamage;
    private bool _endWasReported;

    private LocalReader(PeekStream source, FormatContext context, EntryOpener opener, long limit, DirectoryCheck? check)
        : base(source, context, opener)
    {
        _limit = limit;
        _owners = new Owners(context);
        _check = check;
    }

    public static LocalReader ForArchive(PeekStream source, FormatContext context) =>
        new(source, context, new EntryOpener(source, context), long.MaxValue, new DirectoryCheck(context, 0));

    /// <summary>Reads from the source's position up to <paramref name="end"/>.</summary>
    public static LocalReader ForGap(PeekStream source, FormatContext context, EntryOpener opener, long end) =>
        new(source, context, opener, end, null);

    protected override IEnumerable<EntryInfo> Entries()
    {
        SkipVolumeMarker();
        for (bool ended = false; !ended && SkipPadding();)
        {
            Context.CancellationToken.ThrowIfCancellationRequested();
            switch (NextRecord())
            {
                case RecordMagic.LocalHeader:
                    yield return ReadLocalHeader();
                    if (Unread(_entry, _content) is { } unread)
                        yield return unread;
                    PassEntry();
                    break;

                case RecordMagic.DirectoryRecord:
                    if (ReadDirectoryRecord() is { } entryComment)
                        yield return entryComment;
                    break;

                case RecordMagic.End64:
                    long recordEnd = ReadEnd64();
                    if (Source.Position < recordEnd)
                        yield return Extra("[gap]", Source.Position, recordEnd);
                    Source.SkipTo(recordEnd);
                    break;

                case RecordMagic.End64Locator:
                    Source.Consume(EndRecord.LocatorLength);
                    break;

                case RecordMagic.End:
                    if (ReadEnd() is { Length: > 0 } comment)
                        yield return Comment(comment);
                    ended = _check is not null && !IsJoined();
                    _endWasReported |= ended;
                    break;

                default:
                    ResyncStream gap = Gap.Open(Source);
                    _check?.NoteGap();
                    string name = Source.Position == 0 ? "[prefix]" : _followsDamage ? "[unread]" : "[gap]";
                    yield return Extra(name, gap, size: null, new Gap.Handle(Source.Position, _limit));
                    Source.Fence = _limit;
                    gap.SkipRest(Context.CancellationToken);
                    break;
            }
        }

        if (_check is null || _endWasReported)
            yield break;
        throw _isVolume
            ? Volume.Lone(Source.Position)
            : Damage.Truncated("The archive ends before the end of its directory.", Source.Position);
    }

    protected override Stream OpenEntry() => _content = Opener.Open(_entry);

    protected override EntryHandle GetEntryHandle() => Opener.HandleFor(_entry);

    protected override void Dispose(bool disposing)
    {
        _check?.Dispose();
        base.Dispose(disposing);
    }

    private static bool LooksLikeData(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= Magic.Length && !Magic.StartsRecord(bytes) && bytes.ContainsAnyExcept((byte)0);

    private void SkipVolumeMarker()
    {
        Source.Fence = _limit;
        ReadOnlySpan<byte> head = Source.Peek(2 * Magic.Length);
        bool isMarker = head.Length == Magic.Length
            ? Magic.Of(head) is RecordMagic.Descriptor or RecordMagic.SingleVolume
            : Magic.FirstHeader(head) > 0;
        if (!isMarker)
            return;
        _isVolume = _check is not null && Magic.Of(head) == RecordMagic.Descriptor;
        Source.Consume(Magic.Length);
    }

    /// <summary>Consumes zeros that only a record or the end follows, and says whether there is more.</summary>
    private bool SkipPadding()
    {
        Source.Fence = _limit;
        while (Source.Peek(1) is [0, ..])
        {
            ReadOnlySpan<byte> bytes = Source.Peek(ZeroRun + Header.Evidence);
            int run = Math.Min(bytes.Length, ZeroRun);
            int zeros = bytes[..run].IndexOfAnyExcept((byte)0);
            if (zeros >= 0 && !Gap.EndsAt(bytes[zeros..]))
                break;
            Source.Consume(zeros < 0 ? run : zeros);
        }

        return !Source.Peek(1).IsEmpty;
    }

    /// <summary>
    /// The kind of record that is next and whole, if any. An archive's own headers need not look as tidy as those in a
    /// gap.
    /// </summary>
    private RecordMagic NextRecord()
    {
        ReadOnlySpan<byte> bytes = Source.Peek(Header.Evidence);
        RecordMagic signature = Magic.Of(bytes);
        bool isWhole = signature switch
        {
            RecordMagic.LocalHeader or RecordMagic.DirectoryRecord when _check is not null || Header.LooksReal(bytes) =>
                !Header.Peek(Source, signature == RecordMagic.DirectoryRecord).IsEmpty,
            RecordMagic.End => bytes.Length >= EndRecord.Length,
            RecordMagic.End64 => bytes.Length >= EndRecord.Length64,
            RecordMagic.End64Locator => bytes.Length >= EndRecord.LocatorLength,
            _ => false,
        };
        if (isWhole)
            return signature;

        // The rest of a broken record arrives without its signature, which would make it pass for another archive.
        if (Magic.StartsRecord(Source.Peek(Magic.Length)))
        {
            const int LongestHeader = Header.LocalLength + (2 * ushort.MaxValue);
            bool isFirst = _check is not null && Source.Position == 0;
            if (isFirst && Magic.IndexIn(Source.Peek(LongestHeader), 1) < 0)
                throw Damage.Truncated("The archive ends within its first header.", 0);
            Source.Consume(Magic.Length);
            _followsDamage = true;
        }

        return RecordMagic.None;
    }

    private EntryInfo ReadLocalHeader()
    {
        ReadOnlySpan<byte> bytes = Header.Peek(Source, isRecord: false);
        _entry = ZipEntry.From(Header.Local(bytes), Context, _owners, Source.Position);
        _entry.DataOffset = Source.Position + bytes.Length;
        _entry.Limit = _limit;
        _entry.IsInVolume = _isVolume;
        _content = null;
        _followsDamage = false;
        Source.Consume(bytes.Length);
        SettleSizes();
        if (_check is not null)
            return EntryOpener.IsUnsettled(_entry) ? Opener.Settle(_entry) : _entry.Info;

        _entry.Info = _entry.AsContent(ExtraName.Of("[unlisted]", _entry.Info.Name), EntryKind.Extra);
        const string Message = "The directory does not list this entry.";
        Context.Report(new ArchiveException(ProblemCode.UnlistedEntry, Message, _entry.HeaderOffset), _entry.Info.Name);
        return _entry.Info;
    }

    /// <summary>
    /// Deals with the compressed entries whose end neither the header nor the decoder would get right.
    /// </summary>
    private void SettleSizes()
    {
        if (_entry.Method == ZipMethod.Stored)
            return;
        ReadOnlySpan<byte> data = Source.Peek(DataDescriptor.Evidence);
        if (!_entry.SizesFollow)
        {
            // Some streaming writers leave the sizes at zero without setting the descriptor bit.
            if (_entry.CompressedSize == 0 && _entry.Method.FindsItsEnd() && LooksLikeData(data))
            {
                _entry.SizesFollow = true;
                _entry.Flags |= ZipFlags.Descriptor;
                _entry.Info = _entry.Info with { Size = null, StoredSize = null, Checksum = null };
            }

            return;
        }

        bool hasNoData = DataDescriptor.Read(data, 0, 0, _entry.IsZip64)
            is { Crc: 0, CompressedSize: 0, Size: 0, IsFollowed: true };
        if ((hasNoData || ZipCodecs.NeedsSize(_entry)) && PeekDescriptor() is { } descriptor)
        {
            _entry.SizesFollow = false;
            _entry.Crc = descriptor.Crc;
            _entry.CompressedSize = descriptor.CompressedSize;
            _entry.Size = descriptor.Size;
        }
    }

    private DataDescriptor? PeekDescriptor()
    {
        Source.Mark(Trial.Window);
        DataDescriptor? descriptor = SkipToDescriptor() ? DataDescriptor.Consume(Source, _entry) : null;
        Source.Rewind();
        return descriptor;
    }

    private bool SkipToDescriptor()
    {
        using var data = new UnsizedData(Source, _entry);
        return data.SkipToEnd();
    }

    /// <summary>Moves past the entry, however much of it was read. Nothing is decoded to get there.</summary>
    private void PassEntry()
    {
        _endWasReported = _content?.WasCut == true;
        if (_endWasReported)
            return;

        Source.Fence = _limit;
        _followsDamage = _entry.SizesFollow && _content?.StoppedAt is not null;
        bool reached = _followsDamage || SkipData();
        long compressedSize = Source.Position - _entry.DataOffset;
        DataDescriptor? descriptor = reached && !_followsDamage ? DataDescriptor.Consume(Source, _entry) : null;
        _check?.AddEntry(_entry, descriptor?.Crc ?? _entry.Crc, compressedSize, _content?.HadProblem == true);
        if (!reached && _check is not null && !_isVolume)
            throw Damage.Truncated($"The archive ends within the data of \"{_entry.Info.Name}\".", Source.Position);
    }

    private bool SkipData()
    {
        if (_content?.EndedAt is { } end)
            return Source.SkipTo(end);
        return _entry.SizesFollow ? SkipToDescriptor() : Source.SkipTo(_entry.DataEnd);
    }

    private EntryInfo? ReadDirectoryRecord()
    {
        ReadOnlySpan<byte> bytes = Header.Peek(Source, isRecord: true);
        var record = Header.Record(bytes);
        _check?.AddRecord(record, Source.Position);
        ZipEntry entry = record.CommentLength > 0 ? ZipEntry.From(record, Context) : default;
        Source.Consume(bytes.Length);
        return entry.Comment is { } comment ? Comment(comment, entry.Info.Name) : null;
    }

    /// <summary>Consumes the fixed part, and returns where the extensible data behind it ends.</summary>
    private long ReadEnd64()
    {
        ReadOnlySpan<byte> bytes = Source.Peek(EndRecord.Length64);
        _end64 = EndRecord.Read64(bytes);
        long length = EndRecord.FullLength64(bytes);
        Source.Consume(EndRecord.Length64);

        // Where the locator follows at once, a wrong length does not matter.
        bool isBare = length < EndRecord.Length64
            || Magic.Of(Source.Peek(Magic.Length)) == RecordMagic.End64Locator;
        return isBare ? Source.Position : Math.Min(Source.Position + length - EndRecord.Length64, _limit);
    }

    /// <summary>Returns the archive's comment.</summary>
    private byte[] ReadEnd()
    {
        ReadOnlySpan<byte> bytes = Source.Peek(EndRecord.Length);
        _check?.Conclude(_end64 ?? EndRecord.Read(bytes), Source.Position);
        _end64 = null;
        int stated = EndRecord.CommentLength(bytes);
        Source.Consume(EndRecord.Length);
        byte[] comment = new byte[Math.Min(Source.Peek(stated).Length, stated)];
        Source.ReadExactly(comment);
        if (comment.Length < stated && Source.Position < _limit)
        {
            string message = $"The archive's comment ends after {comment.Length} of {stated} bytes.";
            Context.Report(Damage.Truncated(message, Source.Position));
        }

        return comment;
    }

    /// <summary>
    /// Whether more records follow an end record: another archive, or the rest of this one behind a stored zip whose
    /// header was lost.
    /// </summary>
    private bool IsJoined()
    {
        ReadOnlySpan<byte> bytes = Source.Peek(Header.Evidence);
        if (Magic.FirstHeader(bytes) < 0 && !Header.LooksReal(bytes))
            return false;
        _check!.Dispose();
        _check = new DirectoryCheck(Context, Source.Position);
        SkipVolumeMarker();
        return true;
    }
}
