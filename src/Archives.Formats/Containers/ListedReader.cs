using Archives.Formats.Codecs;

namespace Archives.Formats.Containers;

/// <summary>A file that lies in one run of its container.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Stored">The run.</param>
/// <param name="Codec">Decodes the run. Without one, the run is the content.</param>
/// <param name="Size">How many bytes the run is said to decode to.</param>
internal sealed record ListedFile(string Name, Extent Stored, Codec? Codec = null, long? Size = null);

/// <summary>Reads a container whose index is a plain list of files. Damage in it costs the later ones.</summary>
/// <param name="files">The index, which is read as the files are delivered.</param>
/// <param name="source">The container, which seeks.</param>
/// <param name="context">The context.</param>
/// <param name="covered">
/// Gets the ranges of the header and the index from <paramref name="files"/>. What neither they nor a file account
/// for is delivered last. It is null for a carrier, all of whose bytes have been delivered.
/// </param>
internal sealed class ListedReader(
    IEnumerable<ListedFile> files, PeekStream source, FormatContext context, Coverage? covered = null) : ContainerReader
{
    // Packed bytes that decode to nothing pass no limit of the engine, so files that share them have their own.
    private const int MostPasses = 4;
    private const int FreeBytes = 1 << 20;

    private const int BytesPerRange = 64;

    private readonly IEnumerator<ListedFile> _files = files.GetEnumerator();
    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly List<Extent> _delivered = [];
    private IEnumerator<Extent>? _gaps;
    private EntryHandle? _handle;
    private long _storedBytes;
    private long _end;

    public override IEnumerable<Extent> DeliveredRanges => _delivered;

    public override EntryInfo? Next() => (_gaps is null ? NextFile() : null) ?? NextGap();

    public override Stream Open() => _handle!.Open(source, context);

    public override EntryHandle? GetHandle() => _handle;

    protected override void Dispose(bool disposing)
    {
        _files.Dispose();
        base.Dispose(disposing);
    }

    private static string? NameOf(Codec? codec)
    {
        if (codec is null)
            return MethodNames.Stored;
        return codec == Codec.Deflate || codec == Codec.Zlib ? MethodNames.Deflate : null;
    }

    private static Stream Decode(ListedFile file, Stream stored, FormatContext context)
    {
        var content = new PackedStream(stored, input => file.Codec!.Open(input, context), context, file.Name);
        return file.Size is long size ? new SizedStream(content, size) : content;
    }

    private EntryInfo? NextFile()
    {
        try
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            return _files.MoveNext() ? Start(_files.Current) : null;
        }
        catch (ArchiveException damage)
        {
            context.Report(damage);
            _end = source.Length;
            return null;
        }
    }

    private EntryInfo Start(ListedFile file)
    {
        Extent present = source.AsByteSource().Clip(file.Stored);
        _storedBytes += present.Length;
        if (_storedBytes > FreeBytes + (MostPasses * source.Length))
            throw Damage.Corrupt($"Files overlap so much that they take {_storedBytes} of {source.Length} bytes.");
        _lease.Grow(BytesPerRange, "the list of files");

        _delivered.Add(present);
        covered?.Add(present.Offset, present.Length);
        _handle = new RangeHandle(file.Stored, file.Codec is null ? null : (stored, own) => Decode(file, stored, own));
        bool isNamed = file.Name.Length > 0;
        string name = isNamed ? file.Name : $"[unnamed] at {file.Stored.Offset}";
        return new EntryInfo(name, isNamed ? EntryKind.File : EntryKind.Extra)
        {
            Size = file.Codec is null ? file.Stored.Length : file.Size,
            StoredSize = file.Stored.Length,
            Method = NameOf(file.Codec),
            Offset = file.Stored.Offset,
        };
    }

    private EntryInfo? NextGap()
    {
        _end = Math.Min(source.Length, Math.Max(_end, covered?.End ?? 0));
        _gaps ??= (covered?.Gaps(_end) ?? []).GetEnumerator();
        while (_gaps.MoveNext())
        {
            Extent gap = _gaps.Current;
            if (source.AsByteSource().SkipZeros(gap, context.CancellationToken).Length == 0)
                continue;
            _handle = new ExtentHandle(gap);
            return new EntryInfo($"[unlisted] at {gap.Offset}", EntryKind.Extra) { Size = gap.Length };
        }

        source.Position = _end;
        return null;
    }

    /// <summary>The size is all that raw Deflate can be checked by.</summary>
    private sealed class SizedStream(Stream content, long size) : VerifiedStream(content)
    {
        protected override void Append(ReadOnlySpan<byte> bytes)
        {
        }

        protected override void Verify(long length)
        {
            if (length != size)
                throw Damage.Corrupt($"The compressed data gives {length} bytes, but {size} are declared.");
        }
    }
}
