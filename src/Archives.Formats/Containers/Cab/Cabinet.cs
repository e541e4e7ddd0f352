namespace Archives.Formats.Containers.Cab;

/// <summary>The part of a folder that lies in one cabinet.</summary>
/// <param name="Cabinet">The cabinet.</param>
/// <param name="Method">How the folder is compressed: typeCompress of CFFOLDER.</param>
/// <param name="Blocks">Where the blocks lie.</param>
/// <param name="Size">How many bytes they decode to.</param>
/// <param name="Problem">Why later blocks are missing, if they are.</param>
internal sealed record FolderPart(Cabinet Cabinet, int Method, Extent Blocks, long Size, ArchiveException? Problem);

/// <summary>One cabinet file, with its lists of folders and files.</summary>
internal sealed class Cabinet : IDisposable
{
    private const int FolderSize = 8, BlockCountAt = 4, MethodAt = 6;

    // A record and its entry, apart from the name. That is held as bytes and as text.
    private const int MemoryPerFile = 256, MemoryPerNameByte = 3;

    private readonly FormatContext _context;
    private readonly MemoryLease _lease;
    private readonly List<CabFile> _files = [];
    private readonly ILookup<int, CabFile> _filesByFolder;
    private long _measured;

    public Cabinet(PeekStream source, FormatContext context)
    {
        Source = source;
        _context = context;
        source.Position = 0;
        Header = new CabinetHeader(source.Peek(CabinetHeader.LargestSize), context);

        // Reserves are left out, and so become extras if they hold anything.
        bool isSigned = Header.Signature.Length > 0;
        Coverage.Add(0, isSigned ? Header.Size : Header.Reserve.Offset);
        Coverage.Add(Header.Reserve.End, Header.Size - Header.Reserve.End);
        Coverage.Add(Header.Signature.Offset, Header.Signature.Length);

        _lease = context.LeaseMemory();
        ReadFiles();
        _filesByFolder = _files.ToLookup(FolderOf);
        StartsEarlier = _files.Exists(static file => file.StartsEarlier);
        EndsLater = _files.Exists(static file => file.EndsLater);
    }

    public PeekStream Source { get; }

    public CabinetHeader Header { get; }

    /// <summary>The bytes that are structure, or have been taken as a folder's.</summary>
    public Coverage Coverage { get; } = new();

    /// <summary>Where the cabinet ends in its source, once its folders have been taken.</summary>
    public long End => Math.Min(Math.Max(Header.CabinetSize, Coverage.End), Source.Length);

    /// <summary>Whether the first folder comes from the previous cabinet.</summary>
    public bool StartsEarlier { get; }

    /// <summary>Whether the last folder goes on in the next cabinet.</summary>
    public bool EndsLater { get; }

    /// <summary>The files that name a folder which the cabinet does not have.</summary>
    public IEnumerable<CabFile> Strays => _files.Where(file => (uint)FolderOf(file) >= Header.FolderCount);

    public IEnumerable<CabFile> FilesOf(int folder) => _filesByFolder[folder];

    /// <summary>Reads CFFOLDER ([MS-CAB] 2.2), and passes over its blocks to learn their sizes.</summary>
    public FolderPart Measure(int folder)
    {
        long position = Header.Size + ((long)folder * (FolderSize + Header.FolderReserve));
        Span<byte> record = stackalloc byte[FolderSize];
        if (Source.ReadAt(position, record) < FolderSize)
            return new(this, 0, default, 0, CutShort());
        Coverage.Add(position, FolderSize);

        long start = FixedFields.U32(record, 0);
        long end = start;
        long size = 0;
        ArchiveException? problem = null;
        Span<byte> header = stackalloc byte[DataBlock.HeaderSize];
        for (int left = FixedFields.U16(record, BlockCountAt); left > 0; left--)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            if (Source.ReadAt(end, header) < header.Length)
                problem = CutShort();
            else if (_measured >= Source.Length)
                problem = Damage.Corrupt("The cabinet's folders overlap.", end);
            if (problem is not null)
                break;

            var block = new DataBlock(header);
            int length = DataBlock.HeaderSize + Header.BlockReserve + block.PackedSize;
            end += length;
            _measured += length;
            size += block.Size;
        }

        return new(this, FixedFields.U16(record, MethodAt), new(start, end - start), size, problem);
    }

    public ArchiveException CutShort() => Source.Failure ?? (Source.Length < Header.CabinetSize
        ? Damage.Truncated($"The cabinet ends after {Source.Length} of {Header.CabinetSize} bytes.", Source.Length)
        : Damage.Corrupt("A folder reaches past the end of the cabinet.", Source.Length));

    public void Dispose() => _lease.Dispose();

    private int FolderOf(CabFile file) =>
        file.StartsEarlier ? 0 : file.EndsLater ? Header.FolderCount - 1 : file.Folder;

    private void ReadFiles()
    {
        Source.Position = Header.FilesOffset;
        try
        {
            while (_files.Count < Header.FileCount)
            {
                var file = CabFile.Read(Source, _context);
                _lease.Grow(MemoryPerFile + (MemoryPerNameByte * file.Entry.RawName.Length), "the list of files");
                _files.Add(file);
            }
        }
        catch (ArchiveException problem)
        {
            // The content of the files that are left out arrives as unlisted.
            _context.Report(problem);
        }

        Coverage.Add(Header.FilesOffset, Source.Position - Header.FilesOffset);
    }
}
