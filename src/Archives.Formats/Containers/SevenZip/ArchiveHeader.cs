using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>Finds, decodes and parses the header of a 7z archive.</summary>
internal sealed class ArchiveHeader
{
    private const int LongestPrefix = 1 << 20;
    private const int MostEncodings = 4;
    private const int MostAdditionalStreams = 64;
    private const int RecoveryWindow = 4096;
    private const int FirstBuffer = 64 << 10;

    private readonly PeekStream _source;
    private readonly Keyring _keyring;
    private readonly FormatContext _context;
    private readonly List<ReadOnlyMemory<byte>> _additional = [];
    private long _held;

    /// <exception cref="ArchiveException">The header cannot be read.</exception>
    public ArchiveHeader(PeekStream source, Keyring keyring, FormatContext context)
    {
        (_source, _keyring, _context) = (source, keyring, context);
        Start = source.Peek(SignatureHeader.Size).StartsWith(SignatureHeader.Magic) ? 0 : SignatureHeader.Find(source.Peek(LongestPrefix));
        if (Start < 0)
            throw Damage.Corrupt($"There is no 7z signature in the first {LongestPrefix} bytes.", 0);

        ByteRange range = Locate(out ArchiveException? fault);
        Claimed.Add(new(Start, SignatureHeader.Size));
        Claimed.Add(range);
        byte[] bytes = new byte[Hold(range.Length)];
        if (source.ReadAt(range.Offset, bytes) < bytes.Length)
            throw Damage.Truncated("The 7z archive ends in its header.", range.Offset);
        uint actual = Crc.Update(0, bytes);
        if (range.Crc is { } stored && !Checksum.Matches(stored, actual))
            fault ??= Damage.Corrupt($"The CRC-32 of the 7z header is {actual:x8}, but {stored:x8} is stored.", range.Offset);

        // The files have CRCs of their own, so a header that still parses is worth following.
        try
        {
            if (bytes.Length > 0)
                Parse(new HeaderCursor(bytes));
        }
        catch (ArchiveException consequence) when (fault?.Problem.Code == ProblemCode.Corrupt)
        {
            throw Damage.Corrupt(fault.Problem.Message, fault.Problem.Offset, consequence);
        }

        if (fault is not null)
            context.Report(fault);
        Claimed.Sort(static (a, b) => a.Offset.CompareTo(b.Offset));
    }

    /// <summary>Where the archive starts; a self-extractor's program lies before.</summary>
    public int Start { get; }

    /// <summary>The bytes that the headers take, in order.</summary>
    public List<ByteRange> Claimed { get; } = [];

    public BlockList Blocks { get; private set; }

    public FileList Files { get; private set; }

    private long Origin => Start + SignatureHeader.Size;

    private ByteRange Locate(out ArchiveException? fault)
    {
        Span<byte> bytes = stackalloc byte[SignatureHeader.Size];
        if (_source.ReadAt(Start, bytes) is < SignatureHeader.Size and int read)
            throw Damage.Truncated($"The 7z archive ends after {read} of the {SignatureHeader.Size} bytes of its signature header.", Start);
        var signature = new SignatureHeader(bytes);
        if (signature.MajorVersion != 0)
            throw Damage.Unsupported($"Version {signature.MajorVersion} of 7z", Start);
        if (signature.IsBlank)
        {
            fault = Damage.HeaderMismatch("The 7z signature header was left blank; the header was found at the end.", Start);
            return Recover();
        }

        fault = signature.HasRightCrc ? null : Damage.Corrupt($"The CRC-32 of the 7z signature header is {signature.ActualCrc:x8}, but {signature.StoredCrc:x8} is stored.", Start);
        ByteRange range = signature.Header with { Offset = Origin + signature.Header.Offset };
        if (range.End <= _source.Length)
            return range;
        if (fault is not null)
            return Recover(fault);

        // The bytes of a first volume are those of an archive that was cut off.
        throw _context.Name.EndsWith(".001", StringComparison.Ordinal)
            ? Damage.Unsupported("A lone volume of a split 7z archive", _source.Length)
            : Damage.Truncated($"The 7z archive has {_source.Length} of its {range.End} bytes: it is cut off, or the first volume of several.", _source.Length);
    }

    /// <summary>Looks near the end for the start of a header whose packed streams lie before it.</summary>
    private ByteRange Recover(ArchiveException? otherwise = null)
    {
        long start = Math.Max(Origin, _source.Length - RecoveryWindow);
        Span<byte> tail = stackalloc byte[RecoveryWindow];
        tail = tail[.._source.ReadAt(start, tail)];
        int at = Math.Max(
            tail.LastIndexOf([(byte)PropertyId.EncodedHeader, (byte)PropertyId.PackInfo]),
            tail.LastIndexOf([(byte)PropertyId.Header, (byte)PropertyId.MainStreams, (byte)PropertyId.PackInfo]));
        return at >= 0 && tail[^1] == (byte)PropertyId.End
            ? new(start + at, tail.Length - at)
            : throw otherwise ?? Damage.Truncated("The 7z archive was never finished: its signature header is blank, and no header ends it.", _source.Length);
    }

    private void Parse(HeaderCursor header)
    {
        for (int depth = 0; header.Skip(PropertyId.EncodedHeader); depth++)
        {
            var blocks = BlockList.Read(ref header, Origin, _additional);
            if (depth == MostEncodings || !blocks.TryNextBlock(out Block? block))
                throw Damage.Corrupt($"The encoded 7z header has no block, or is nested more than {MostEncodings} deep.");
            header = new(Decode(block, ref blocks));
        }

        header.Expect(PropertyId.Header);
        if (header.Skip(PropertyId.ArchiveProperties))
        {
            while (header.Tag() is not PropertyId.End and var id)
                _context.AddExtra(FileList.ExtraName(id), header.Sized().Span);
        }

        if (header.Skip(PropertyId.AdditionalStreams))
        {
            for (var blocks = BlockList.Read(ref header, Origin, _additional); blocks.TryNextBlock(out Block? block);)
            {
                if (_additional.Count == MostAdditionalStreams)
                    throw Damage.Unsupported($"A 7z header with more than {MostAdditionalStreams} additional streams");
                _additional.Add(Decode(block, ref blocks));
                _context.AddExtra("[additional stream]", _additional[^1].Span);
            }
        }

        if (header.Skip(PropertyId.MainStreams))
            Blocks = BlockList.Read(ref header, Origin, _additional);
        if (header.Skip(PropertyId.Files))
            Files = FileList.Read(ref header, _additional, _context);
        header.Expect(PropertyId.End);
        if (header.Rest.Span.ContainsAnyExcept((byte)0))
            _context.AddExtra("[gap]", header.Rest.Span);
    }

    private ReadOnlyMemory<byte> Decode(Block block, ref BlockList blocks)
    {
        int size = Hold(block.Size);
        Claimed.AddRange(block.Packs);
        BlockList substreams = blocks;
        using BlockOutput decoder = block.IsEncrypted && Decoders.Refusal(block, _context.Options) is null
            ? _keyring.OpenHeader(block, trial => Keyring.HasRightCrcs(block, trial, substreams))
            : new BlockOutput(_source, block, keyFor: null, _context);

        byte[] bytes = [];
        for (int read = 1; read > 0 && decoder.Position < size;)
        {
            if (decoder.Position == bytes.Length)
                Array.Resize(ref bytes, (int)Math.Min(size, Math.Max(FirstBuffer, 4L * bytes.Length)));
            read = decoder.Read(bytes.AsSpan((int)decoder.Position));
        }

        if (!decoder.VerifyEnd() && decoder.Failure is { Problem: var problem })
            throw new ArchiveException(problem.Code, $"The 7z header cannot be decoded. {problem.Message}", problem.Offset, problem.Cause);
        while (blocks.TryNextSubstream(out Substream part))
        {
            uint actual = Crc.Update(0, bytes.AsSpan((int)part.Offset, (int)part.Size));
            if (part.Crc is { } stored && !Checksum.Matches(stored, actual))
                throw Damage.Corrupt($"The CRC-32 of the decoded 7z header is {actual:x8}, but {stored:x8} is stored.", block.Offset);
        }

        return bytes;
    }

    /// <summary>
    /// Admits a part of the header to memory. It lists every file of the archive, and some 80,000 fill the default limit for one
    /// piece of metadata, so it may also take a quarter of the buffer.
    /// </summary>
    private int Hold(long size)
    {
        ArchiveOptions options = _context.Options;
        _held += size;
        long limit = Math.Max(options.MaxMetadata, Math.Min(options.MaxBuffer / 4, 1 << 30));
        return _held <= Math.Min(limit, Array.MaxLength) ? (int)size : throw Damage.MetadataTooLarge("The 7z header", _held, options with { MaxMetadata = (int)limit });
    }
}
