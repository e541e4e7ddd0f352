using System.Diagnostics.CodeAnalysis;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>Decodes and parses the header of a 7z archive, which stays in memory while the archive is open.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The lease ends with the format.")]
internal sealed class ArchiveHeader
{
    private const int LongestPrefix = 1 << 20;
    private const int MostEncodings = 4;
    private const int MostAdditionalStreams = 64;
    private const int FirstBuffer = 64 << 10;

    /// <summary>
    /// What it costs to decode and parse a byte of the densest header, which is a list of tiny blocks.
    /// </summary>
    private const int WorkPerByte = 24;

    private readonly Keyring _keyring;
    private readonly FormatContext _context;
    private readonly MemoryLease _lease;
    private readonly List<ReadOnlyMemory<byte>> _additional = [];

    /// <exception cref="ArchiveException">The header cannot be read.</exception>
    public ArchiveHeader(PeekStream source, Keyring keyring, FormatContext context)
    {
        _keyring = keyring;
        _context = context;
        _lease = context.LeaseMemory();
        bool startsAtOnce = source.Peek(SignatureHeader.Size).StartsWith(SignatureHeader.Magic);
        Start = startsAtOnce ? 0 : SignatureHeader.Find(source.Peek(LongestPrefix));
        if (Start < 0)
            throw Damage.Corrupt($"There is no 7z signature in the first {LongestPrefix} bytes.", 0);

        (Extent extent, uint? crc, ArchiveException? problem) = HeaderLocation.Find(source, Start);
        Coverage.Add(0, Origin);
        Coverage.Add(extent.Offset, extent.Length);
        byte[] bytes = new byte[Admit(extent.Length)];
        if (source.ReadAt(extent.Offset, bytes) < bytes.Length)
            throw Damage.Truncated("The 7z archive ends in its header.", extent.Offset);
        problem ??= CheckCrc("7z header", bytes, crc, extent.Offset);

        // The files have CRCs of their own, so a header that still parses is worth following.
        try
        {
            if (bytes.Length > 0)
                Parse(new HeaderCursor(bytes));
        }
        catch (ArchiveException consequence) when (problem?.Problem.Code == ProblemCode.Corrupt)
        {
            throw Damage.Corrupt(problem.Problem.Message, problem.Problem.Offset, consequence);
        }

        if (problem is not null)
            context.Report(problem);
    }

    /// <summary>Where the archive starts; a self-extractor's program lies before.</summary>
    public int Start { get; }

    /// <summary>The bytes that the program and the headers take. The reader adds its blocks.</summary>
    public Coverage Coverage { get; } = new();

    public BlockList Blocks { get; private set; }

    public FileList Files { get; private set; }

    private long Origin => Start + SignatureHeader.Size;

    private static ArchiveException? CheckCrc(string what, ReadOnlySpan<byte> bytes, uint? crc, long offset)
    {
        if (crc is not { } stored)
            return null;
        uint actual = Crc.Update(0, bytes);
        return Checksum.Matches(stored, actual)
            ? null
            : Damage.Corrupt($"The CRC-32 of the {what} is {actual:x8}, but {stored:x8} is stored.", offset);
    }

    private void Parse(HeaderCursor header)
    {
        for (int depth = 0; header.Skip(PropertyId.EncodedHeader); depth++)
        {
            var blocks = BlockList.Read(ref header, Origin, _additional);
            if (depth == MostEncodings || !blocks.TryNextBlock(out PackedBlock? block))
            {
                throw Damage.Corrupt(
                    $"The encoded 7z header has no block, or is nested more than {MostEncodings} deep.");
            }

            header = new(Decode(block, ref blocks));
        }

        header.Expect(PropertyId.Header);
        if (header.Skip(PropertyId.ArchiveProperties))
        {
            while (header.Tag() is not PropertyId.End and var id)
                _context.AddExtra(FileList.ExtraName(id), header.Sized().Span);
        }

        if (header.Skip(PropertyId.AdditionalStreams))
            DecodeAdditionalStreams(BlockList.Read(ref header, Origin, _additional));
        if (header.Skip(PropertyId.MainStreams))
            Blocks = BlockList.Read(ref header, Origin, _additional);
        if (header.Skip(PropertyId.Files))
            Files = FileList.Read(ref header, _additional, _context);
        header.Expect(PropertyId.End);
        if (header.Rest.Span.ContainsAnyExcept((byte)0))
            _context.AddExtra("[gap]", header.Rest.Span);
    }

    private void DecodeAdditionalStreams(BlockList blocks)
    {
        while (blocks.TryNextBlock(out PackedBlock? block))
        {
            if (_additional.Count == MostAdditionalStreams)
                throw Damage.Unsupported($"A 7z header with more than {MostAdditionalStreams} additional streams");
            _additional.Add(Decode(block, ref blocks));
            _context.AddExtra("[additional stream]", _additional[^1].Span);
        }
    }

    private ReadOnlyMemory<byte> Decode(PackedBlock block, ref BlockList blocks)
    {
        int size = Admit(block.Size);
        Coverage.Add(block.Extent.Offset, block.Extent.Length);
        using BlockOutput output = _keyring.OpenHeader(block, blocks);

        // The array grows with what is decoded, so that a false size takes no memory.
        byte[] bytes = [];
        for (int read = 1; read > 0 && output.Position < size;)
        {
            if (output.Position == bytes.Length)
                Array.Resize(ref bytes, (int)Math.Min(size, Math.Max(FirstBuffer, 4L * bytes.Length)));
            read = output.Read(bytes.AsSpan((int)output.Position));
        }

        if (!output.VerifyEnd() && output.Failure?.Problem is { } problem)
            throw Damage.Prefixed("The 7z header cannot be decoded.", problem);

        while (blocks.TryNextSubstream(out Substream part))
        {
            ReadOnlySpan<byte> partBytes = bytes.AsSpan((int)part.Offset, (int)part.Size);
            if (CheckCrc("decoded 7z header", partBytes, part.Crc, block.Offset) is { } mismatch)
                throw mismatch;
        }

        return bytes;
    }

    /// <summary>Leases the memory for a part of the header, and charges for parsing it.</summary>
    private int Admit(long size)
    {
        long total = _lease.Size + size;
        long room = Math.Min(_lease.MaxSize, Array.MaxLength);
        if (total > room || !_lease.TryResize(total))
        {
            throw new ArchiveException(
                ProblemCode.LimitExceeded,
                $"The 7z header has {total} bytes, but there is memory for {room}. Raise MaxBuffer (--max-buffer).");
        }

        _context.Charge(size * WorkPerByte, "Reading the 7z header");
        return (int)size;
    }
}
