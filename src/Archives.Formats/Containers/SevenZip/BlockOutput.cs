namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// The output of one block, front to back. Bad input never throws: the output ends, and <see cref="Failure"/> says why.
/// </summary>
internal sealed class BlockOutput : IDisposable
{
    private const int SkipSize = 64 << 10;
    private const int LargestReplay = 1 << 20;

    private readonly PackedBlock _block;
    private readonly FormatContext _context;
    private readonly PeekStream[] _packs;
    private readonly List<PeekStream> _inner = [];
    private readonly List<Stream> _owned = [];
    private readonly Stream _output = Stream.Null;
    private long _decoded;
    private uint _crc;

    // The first bytes of an encrypted block, so that those on which a password was tried need not be decoded again.
    private readonly PooledBuffer<byte> _replay = new();

    /// <param name="source">The archive.</param>
    /// <param name="block">The block.</param>
    /// <param name="keyFor">Gives the keys if the block is encrypted.</param>
    /// <param name="context">The archive's context.</param>
    public BlockOutput(
        PeekStream source, PackedBlock block, Func<AesProperties, byte[]>? keyFor, FormatContext context)
    {
        _block = block;
        _context = context;
        _packs = new PeekStream[block.Packs.Length];
        for (int i = 0; i < _packs.Length; i++)
            _packs[i] = Own(new PeekStream(new PackStream(source, block.Packs[i])));
        try
        {
            Failure = CoderCodecs.FindProblem(block, context.Options);
            if (Failure is null)
                _output = Open(block.Root, keyFor);
            if (keyFor is not null)
                _replay.EnsureLength((int)Math.Min(block.Size, LargestReplay));
        }
        catch (ArchiveException refusal)
        {
            Fail(refusal);
        }

        IsRefused = Failure is not null;
    }

    public long Position { get; private set; }

    public ArchiveException? Failure { get; private set; }

    /// <summary>Whether decoding could not start, for a reason in the header.</summary>
    public bool IsRefused { get; }

    /// <returns>At least one byte, unless the block has ended or failed.</returns>
    public int Read(Span<byte> buffer)
    {
        int read;
        if (Position < _decoded)
        {
            read = (int)Math.Min(buffer.Length, _decoded - Position);
            _replay.Array.AsSpan((int)Position, read).CopyTo(buffer);
        }
        else
        {
            read = Decode(buffer);
            if (_decoded <= _replay.Array.Length)
                buffer[..read].CopyTo(_replay.Array.AsSpan((int)Position));
        }

        Position += read;
        return read;
    }

    /// <summary>Decodes and drops the bytes up to a position.</summary>
    /// <returns>Their CRC, or null if the block fails before.</returns>
    public uint? SkipTo(long position)
    {
        if (position == Position)
            return 0;
        uint crc = 0;
        using var scratch = new PooledBuffer<byte>(SkipSize);
        while (Position < position)
        {
            int read = Read(scratch.Array.AsSpan(0, (int)Math.Min(SkipSize, position - Position)));
            if (read == 0)
                break;
            crc = Crc.Update(crc, scratch.Array.AsSpan(0, read));
            Failure ??= _context.CountUndelivered(read);
        }

        return Position == position ? crc : null;
    }

    /// <summary>Returns to the first byte, if all since then were kept.</summary>
    public bool TryRewind()
    {
        bool isKept = _decoded <= _replay.Array.Length;
        Position = isKept ? 0 : Position;
        return isKept;
    }

    /// <summary>
    /// After the last byte: verifies how the coders end, and the CRCs of the block and of its packed streams.
    /// </summary>
    public bool VerifyEnd()
    {
        Decode(stackalloc byte[1]);
        if (Failure is null && _inner.Exists(static stream => stream.Peek(1).ContainsAnyExcept((byte)0)))
            Fail(Damage.Corrupt("A coder of a 7z block ends before its input does."));
        if (Failure is null && _block.Crc is { } stored && !Checksum.Matches(stored, _crc))
            Fail(Damage.ChecksumMismatch("The CRC-32 of a 7z block", stored, _crc));
        return Failure is null;
    }

    /// <summary>The part of a packed stream that no coder has taken.</summary>
    public Extent Unused(int pack)
    {
        long used = IsRefused ? 0 : _packs[pack].Position;
        Extent whole = _block.Packs[pack].Extent;
        return new Extent(whole.Offset + used, whole.Length - used);
    }

    public void Dispose()
    {
        // Decoders come after their inputs, and may still be reading ahead from them.
        for (int i = _owned.Count - 1; i >= 0; i--)
            _owned[i].Dispose();
        _owned.Clear();
        _replay.Dispose();
    }

    private CoderOutput Open(int index, Func<AesProperties, byte[]>? keyFor)
    {
        Coder coder = _block.Coders[index];
        var inputs = new PeekStream[coder.InputCount];
        for (int i = 0; i < inputs.Length; i++)
        {
            int feed = _block.Feeds[coder.FirstInput + i];
            inputs[i] = feed < 0 ? _packs[~feed] : Own(new PeekStream(Open(feed, keyFor)));
            if (feed >= 0)
                _inner.Add(inputs[i]);
        }

        return Own(new CoderOutput(coder, CoderCodecs.Open(coder, inputs, keyFor, _context), inputs));
    }

    private T Own<T>(T stream)
        where T : Stream
    {
        _owned.Add(stream);
        return stream;
    }

    private int Decode(Span<byte> buffer)
    {
        _context.CancellationToken.ThrowIfCancellationRequested();
        try
        {
            int read = Failure is null ? _output.Read(buffer) : 0;
            if (_block.Crc is not null)
                _crc = Crc.Update(_crc, buffer[..read]);
            _decoded += read;
            return read;
        }
        catch (ArchiveException damage)
        {
            Fail(damage);
            return 0;
        }
    }

    // A decoder counts offsets from the start of its own input, which means nothing to the user.
    private void Fail(ArchiveException damage) =>
        Failure = new(damage.Problem.Code, damage.Problem.Message, _block.Offset, damage.Problem.Cause);
}
