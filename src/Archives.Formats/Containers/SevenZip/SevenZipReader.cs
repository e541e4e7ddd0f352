namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// Pairs the files of a 7z archive with the substreams of its blocks. After the files come the bytes that none of them
/// took, as which those are depends on what was opened.
/// </summary>
internal sealed class SevenZipReader(PeekStream source, ArchiveHeader header, Keyring keyring, FormatContext context)
    : ContainerReader
{
    private const int LongestLinkTarget = 4096;

    private readonly Leftovers _leftovers = new(source, header, context);
    private BlockList _blocks = header.Blocks;
    private FileList _files = header.Files;
    private bool _hasStarted;
    private BlockReader? _block;
    private PackedBlock? _packed;
    private string? _method;

    // The current entry: a substream of the block, a range of the archive, or neither if it is empty.
    private string _name = "";
    private Substream? _substream;
    private Extent _extent;

    public override EntryInfo? Next()
    {
        _substream = null;
        _extent = default;
        if (!_hasStarted)
        {
            _hasStarted = true;
            if (header.Start > 0)
                return Extra("[prefix]", new(0, header.Start));
        }

        // Should the header fail from here on, this is where the unread bytes start.
        source.Position = _leftovers.EndOfBlocks;
        FileList rest = _files;
        bool hasFile = rest.TryNext(out FileRecord file);
        _substream = !hasFile || file.HasStream ? NextSubstream() : null;
        if (_substream is { } substream && (!hasFile || _blocks.IsUnclaimed))
            return Unlisted(substream);
        _files = rest;
        if (hasFile)
            return Describe(file);
        if (_leftovers.Next() is { } leftover)
            return Extra(leftover.Name, leftover.Extent);
        source.Position = _leftovers.End;
        return null;
    }

    public override Stream Open() => _substream is { } substream
        ? _block!.Open(substream, _name)
        : new ExtentHandle(_extent).Open(source, context);

    public override EntryHandle? GetHandle() =>
        _substream is { } substream ? _block!.HandleFor(substream, _name) : new ExtentHandle(_extent);

    protected override void Dispose(bool disposing)
    {
        _block?.Dispose();
        _leftovers.Dispose();
        base.Dispose(disposing);
    }

    private EntryInfo Describe(in FileRecord file)
    {
        _name = file.Name;
        EntryKind kind = file.Kind;
        if (file.HasStream)
        {
            if (_substream is not { Size: var size })
                throw Damage.Corrupt("The 7z header lists more files than its blocks hold.");
            kind = size > LongestLinkTarget ? EntryKind.File : kind;
        }

        Substream? data = kind == EntryKind.File ? _substream : null;
        Extent? ownBlock = data is { Size: var length } && length == _packed!.Size ? _packed.Extent : null;
        return new EntryInfo(_name, kind)
        {
            Size = kind == EntryKind.File ? _substream?.Size ?? 0 : null,
            Modified = file.Modified,
            Accessed = file.Accessed,
            Created = file.Created,
            Mode = file.Mode,
            RawName = file.RawName,
            IsEncrypted = file.HasStream && _block!.IsEncrypted,
            LinkTarget = kind == EntryKind.Symlink ? ReadLinkTarget() : null,
            StoredSize = ownBlock?.Length,
            Method = data is null ? null : _method,
            Checksum = data?.Crc is uint crc ? ChecksumText.Crc32(crc) : null,
            Offset = ownBlock?.Offset,
        };
    }

    /// <summary>A link's target is its content, so this is the one case in which listing decodes.</summary>
    private string ReadLinkTarget()
    {
        Span<byte> target = stackalloc byte[LongestLinkTarget + 1];
        int length = 0;
        try
        {
            using Stream content = Open();
            while (content.Read(target[length..]) is > 0 and int read)
                length += read;
        }
        catch (ArchiveException problem)
        {
            context.Report(problem, _name);
        }

        return context.DecodeName(target[..length]);
    }

    private Substream? NextSubstream()
    {
        Substream substream;
        while (!_blocks.TryNextSubstream(out substream))
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            _block?.Finish(_leftovers, context);
            _block?.Dispose();
            _block = null;
            if (!_blocks.TryNextBlock(out PackedBlock? block))
                return null;
            _leftovers.Cover(block);
            _block = new BlockReader(source, block, _blocks, keyring);
            _packed = block;
            _method = MethodChain.Of(block);
        }

        return substream;
    }

    private EntryInfo Unlisted(Substream substream)
    {
        _name = "[unlisted]";
        string message = $"A 7z block holds {substream.Size} bytes that belong to no file.";
        context.Report(new ArchiveException(ProblemCode.UnlistedEntry, message), _name);
        return new EntryInfo(_name, EntryKind.Extra) { Size = substream.Size, IsEncrypted = _block!.IsEncrypted };
    }

    private EntryInfo Extra(string name, Extent extent)
    {
        _extent = extent;
        return new EntryInfo(name, EntryKind.Extra) { Size = extent.Length };
    }
}
