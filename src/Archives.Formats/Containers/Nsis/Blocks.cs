namespace Archives.Formats.Containers.Nsis;

/// <summary>A run of the data with one file, or with the script.</summary>
/// <param name="Content">Where its bytes lie, behind their length.</param>
/// <param name="IsCompressed">Whether they are compressed on their own.</param>
internal readonly record struct Block(Extent Content, bool IsCompressed);

/// <summary>
/// The blocks of an installer: in the source itself, or in the solid stream, which only goes forward.
/// </summary>
internal sealed class Blocks : IDisposable
{
    private const int WorkPerBlock = 256;

    private readonly PeekStream _data;
    private readonly FormatContext _context;
    private readonly SolidStream? _solid;
    private readonly Method? _method;

    /// <param name="source">Stands behind the first header.</param>
    /// <param name="header">That header.</param>
    /// <param name="end">Where in the source the blocks end.</param>
    /// <param name="context">Is charged for the work.</param>
    public Blocks(PeekStream source, FirstHeader header, long end, FormatContext context)
    {
        _context = context;
        ReadOnlySpan<byte> start = source.Peek(sizeof(uint) + Methods.Reach);
        if (header.IsSolid(start))
        {
            SolidMethod = Methods.NameOf(Methods.Detect(start), start);
            _solid = new SolidStream(source.AsByteSource(), new(source.Position, end - source.Position), context);
            _data = new PeekStream(_solid);
            End = long.MaxValue;
            return;
        }

        // The script may be stored while files are not.
        _method = start is [_, _, _, >= 0x80, .. var packed] ? Methods.Detect(packed) : null;
        _data = source;
        Start = source.Position;
        End = end;
    }

    public long Start { get; }

    /// <summary>Where the last block must end. A solid stream does not tell.</summary>
    public long End { get; }

    public bool IsSolid => _solid is not null;

    /// <summary>The name of the solid stream's method.</summary>
    public string? SolidMethod { get; }

    /// <summary>What ended the solid stream early.</summary>
    public ArchiveException? Failure => _solid is null ? null : _data.Failure;

    /// <summary>Whether damage or the end of the source has cost the last blocks.</summary>
    public bool HasEndedEarly => IsSolid ? Failure is not null : _data.Length < End;

    /// <summary>The compressed bytes of a solid stream that decoding has not come to.</summary>
    public Extent Undecoded => _solid?.Undecoded ?? default;

    /// <returns>Null if the data ends before the block's length does.</returns>
    public Block? At(long offset)
    {
        _context.CancellationToken.ThrowIfCancellationRequested();
        _context.Charge(WorkPerBlock, "Finding the installer's files");
        if (offset >= End || !_data.SkipTo(offset) || _data.Peek(sizeof(uint)) is not { Length: >= sizeof(uint) } field)
            return null;
        uint length = field.U32(0);
        _data.Consume(sizeof(uint));
        return new Block(new(_data.Position, length & ~FirstHeader.IsCompressed), length >= FirstHeader.IsCompressed);
    }

    /// <summary>The entry for the block that was found last.</summary>
    public Offer OfferOf(Block block, EntryInfo info)
    {
        info = info with { Size = block.IsCompressed ? null : block.Content.Length };
        if (info.Kind == EntryKind.File)
            info = WithStorage(info, block);
        Method? method = _method;
        var handle = new RangeHandle(block.Content, block.IsCompressed ? Decode : null);
        return IsSolid ? new(info, Open: () => handle.Open(_data, _context)) : new(info, handle);

        Stream Decode(Stream packed, FormatContext context) =>
            new PackedStream(packed, input => Methods.Open(input, method, context), context, info.Name);
    }

    /// <summary>The content of the block that was found last, up to a size or to the damage in it.</summary>
    public byte[] Load(Block block, string name, long size, out ArchiveException? damage)
    {
        Offer offer = OfferOf(block, new EntryInfo(name));
        using Stream content = offer.Handle?.Open(_data, _context) ?? offer.Open!();
        byte[] bytes = new byte[size];
        int total = 0;
        damage = null;
        try
        {
            for (int read; (read = content.Read(bytes, total, bytes.Length - total)) > 0;)
                total += read;
            if (content.ReadByte() >= 0)
                damage = Damage.Corrupt($"The block of {name} holds more than its stated {size} bytes.");
        }
        catch (ArchiveException failure)
        {
            damage = failure;
        }

        return total == bytes.Length ? bytes : bytes[..total];
    }

    public void Dispose()
    {
        if (_solid is null)
            return;
        _data.Dispose();
        _solid.Dispose();
    }

    private EntryInfo WithStorage(EntryInfo file, Block block) => IsSolid
        ? file with { Method = SolidMethod }
        : file with
        {
            StoredSize = block.Content.Length,
            Method = block.IsCompressed ? Methods.NameOf(_method) : MethodNames.Stored,
            Offset = block.Content.Offset - sizeof(uint),
        };

    /// <summary>Counts all that it decodes, since the engine never sees the files that are skipped.</summary>
    private sealed class SolidStream(ByteSource source, Extent packed, FormatContext context) : ContentStream
    {
        private readonly PeekStream _input = new(new ByteSourceStream(source.Slice(packed)));
        private Stream? _decoder;

        public Extent Undecoded => new(packed.Offset + _input.Position, packed.Length - _input.Position);

        public override int Read(Span<byte> buffer)
        {
            _decoder ??= Methods.Open(_input, null, context);
            int read = _decoder.Read(buffer);
            return context.CountUndelivered(read) is { } refusal ? throw refusal : read;
        }

        protected override void Dispose(bool disposing)
        {
            _decoder?.Dispose();
            _input.Dispose();
            base.Dispose(disposing);
        }
    }
}
