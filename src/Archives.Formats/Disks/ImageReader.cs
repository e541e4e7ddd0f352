using Archives.Formats.Codecs.Chunks;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// Joins any image to the disk reader: first what is on the disk, then what lies around it in the file.
/// </summary>
internal sealed class ImageReader : ContainerReader
{
    private readonly PeekStream _source;
    private readonly DiskImage _image;
    private readonly FormatContext _context;
    private readonly ByteSource _disk;
    private readonly IEnumerator<VolumeEntry> _entries;
    private bool _isPastDisk;

    public ImageReader(PeekStream source, DiskImage image, DiskProbe probe, FormatContext context)
    {
        _source = source;
        _image = image;
        _context = context;
        _disk = image.OpenDisk(source.AsByteSource(), context);
        var reader = new DiskReader(_disk, probe, context) { IsRaw = image.End is null, Stretches = image.Stretches };
        _entries = Read(reader).GetEnumerator();
    }

    private StoredContent Content => _entries.Current.Content!;

    private ByteSource Holder => _isPastDisk ? _source.AsByteSource() : _disk;

    private ArchiveException? Exhausted => (_disk as ChunkedSource)?.Budget.Exhausted;

    public override EntryInfo? Next()
    {
        bool hasEntry = Exhausted is null && _entries.MoveNext();
        if (Exhausted is not { } limit)
            return hasEntry ? _entries.Current.Info : null;
        ReportUnmetDamage();
        _source.Position = _source.Length;
        throw limit;
    }

    public override Stream Open() => new ByteSourceStream(Content.Open(Holder, _context));

    public override Stream OpenWithoutHoles() => new ByteSourceStream(Content.OpenWithoutHoles(Holder));

    public override EntryHandle? GetHandle() =>
        _entries.Current?.Content is { } content ? new Handle(_isPastDisk ? null : _image, content) : null;

    protected override void Dispose(bool disposing)
    {
        _entries.Dispose();
        (_disk as IDisposable)?.Dispose();
        base.Dispose(disposing);
    }

    private IEnumerable<VolumeEntry> Read(DiskReader reader)
    {
        foreach (VolumeEntry entry in reader.Read())
            yield return entry;
        if (_context.Options.VerifyImage)
            _image.Verify(_disk);
        ReportUnmetDamage();

        _isPastDisk = true;
        foreach (VolumeEntry extra in _image.ReadExtras(_disk))
            yield return extra;
        _source.Position = _image.End ?? reader.End;
    }

    private void ReportUnmetDamage()
    {
        foreach (ArchiveException damage in (_disk as ChunkedSource)?.TakeUnmetDamage() ?? [])
            _context.Report(damage);
    }

    /// <param name="image">The image on whose disk the content lies, or null if it lies in the file.</param>
    /// <param name="content">Where it lies.</param>
    private sealed class Handle(DiskImage? image, StoredContent content) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context)
        {
            ByteSource holder = image?.OpenDisk(source.AsByteSource(), context) ?? source.AsByteSource();
            return new ByteSourceStream(content.Open(holder, context), holder as IDisposable);
        }
    }
}
