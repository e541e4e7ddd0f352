using Archives.Formats.Codecs.Chunks;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// Joins any image to the disk reader: first what is on the disk, then the blocks that are on no whole disk, then what
/// lies around them in the file.
/// </summary>
internal sealed class ImageReader : ContainerReader
{
    private readonly PeekStream _source;
    private readonly DiskImage _image;
    private readonly DiskProbe _probe;
    private readonly FormatContext _context;
    private readonly ByteSource _disk;
    private readonly IEnumerator<VolumeEntry> _entries;

    // What the current entry lies in, and how a handle gets a view of its own.
    private ByteSource _view;
    private ViewOpener _openView;

    public ImageReader(PeekStream source, DiskImage image, DiskProbe probe, FormatContext context)
    {
        _source = source;
        _image = image;
        _probe = probe;
        _context = context;
        _disk = image.OpenDisk(source.AsByteSource(), context);
        _view = _disk;
        _openView = image.OpenDisk;
        _entries = Read().GetEnumerator();
    }

    private StoredContent Content => _entries.Current.Content!;

    private ArchiveException? Exhausted =>
        (_disk as ChunkedSource)?.Budget.Exhausted ?? (_view as ChunkedSource)?.Budget.Exhausted;

    public override EntryInfo? Next()
    {
        bool hasEntry = Exhausted is null && _entries.MoveNext();
        if (Exhausted is not { } limit)
            return hasEntry ? Describe(_entries.Current) : null;
        ReportUnmetDamage();
        _source.Position = _source.Length;
        throw limit;
    }

    public override Stream Open() => new ByteSourceStream(Content.Open(_view, _context));

    public override Stream OpenWithoutHoles()
    {
        if (Content.Decoder is null)
            return new ByteSourceStream(Content.OpenWithoutHoles(_view));

        // The holes of a compressed file show only once it is decoded.
        ByteSource decoded = Content.Open(_view, _context);
        ByteSource stored = StoredContent.Of(new Extent(0, decoded.Length)).OpenWithoutHoles(decoded);
        return new ByteSourceStream(stored, decoded as IDisposable);
    }

    public override EntryHandle? GetHandle() =>
        _entries.Current?.Content is { } content ? new Handle(_openView, content) : null;

    protected override void Dispose(bool disposing)
    {
        _entries.Dispose();
        CloseView();
        (_disk as IDisposable)?.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>
    /// Says where a file lies, if it does so in one piece and as it is. A place on the disk is one in the container
    /// only if the image is raw.
    /// </summary>
    private EntryInfo Describe(VolumeEntry entry)
    {
        bool isPlainFile = entry.Info.Kind == EntryKind.File
            && entry.Content is { Length: > 0, Decoder: null, Problem: null, IsUndecoded: false };
        if (_image.End is not null || !isPlainFile || entry.Content!.OnlyRun is not { } run)
            return entry.Info;
        return entry.Info with { StoredSize = entry.Content.Length, Method = MethodNames.Stored, Offset = run.Offset };
    }

    private IEnumerable<VolumeEntry> Read()
    {
        var reader = new DiskReader(_disk, _probe, _context)
        {
            IsRaw = _image.End is null,
            Stretches = _image.Stretches,
        };
        bool isReadable = !_image.HasParent || StartsLikeDisk(new(0, _disk.Length));
        foreach (VolumeEntry entry in isReadable ? reader.Read() : [])
            yield return entry;
        if (_context.Options.VerifyImage)
            _image.Verify(_disk);

        foreach (DiskFragments fragments in _image.Fragments)
        {
            SwitchTo(fragments.Open);
            foreach (Extent run in FindFragments())
                yield return VolumeEntry.OfRange($"{fragments.Label} at {run.Offset}", _view, run);
        }

        SwitchTo(_image.OpenFile);
        foreach (VolumeEntry extra in _image.ReadExtras(_disk))
            yield return extra;
        _source.Position = _image.End ?? reader.End;
    }

    /// <summary>
    /// A fragment that starts like a volume is cut behind its first sector. The engine would otherwise read it as that
    /// volume, and leave out the blocks whose files are listed elsewhere.
    /// </summary>
    private IEnumerable<Extent> FindFragments()
    {
        var stored = new Coverage();
        foreach (Extent run in _view.StoredRuns(new(0, _view.Length)))
            stored.Add(run.Offset, run.Length);

        long start = 0;
        foreach (Extent hole in stored.Gaps(_view.Length).Append(new(_view.Length, 0)))
        {
            var run = new Extent(start, hole.Offset - start);
            start = hole.End;
            int cut = run.Length > DiskSector.Size && StartsLikeDisk(run) ? DiskSector.Size : 0;
            if (cut > 0)
                yield return run with { Length = cut };
            if (run.Length > 0)
                yield return new(run.Offset + cut, run.Length - cut);
        }
    }

    private bool StartsLikeDisk(Extent range)
    {
        using var buffer = new PooledBuffer<byte>(DiskProbe.HeadSize);
        int size = (int)Math.Min(range.Length, DiskProbe.HeadSize);
        return _probe.IsDisk(_view.ReadPart(range.Offset, buffer.Array.AsSpan(0, size), out _), range.Length);
    }

    private void SwitchTo(ViewOpener open)
    {
        ReportUnmetDamage();
        CloseView();
        _view = open(_source.AsByteSource(), _context);
        _openView = open;
    }

    private void CloseView()
    {
        if (_view != _disk)
            (_view as IDisposable)?.Dispose();
    }

    private void ReportUnmetDamage()
    {
        foreach (ArchiveException damage in (_view as ChunkedSource)?.TakeUnmetDamage() ?? [])
            _context.Report(damage);
    }

    private sealed class Handle(ViewOpener openView, StoredContent content) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context)
        {
            ByteSource view = openView(source.AsByteSource(), context);
            return new ByteSourceStream(content.Open(view, context), view as IDisposable);
        }
    }
}
