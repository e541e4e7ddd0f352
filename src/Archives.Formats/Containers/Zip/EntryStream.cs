namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The path that every kind of entry can take: its data is bounded, decrypted, decoded, and at the end held against the
/// CRC and the sizes. It remembers how far it came, for the reader to go on from.
/// </summary>
internal sealed class EntryStream : VerifiedStream
{
    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private readonly ZipEntry _entry;
    private readonly Key? _key;
    private readonly bool _isTrial;

    // What the decoder reads, if not the source itself.
    private readonly PeekStream? _plain;
    private readonly Stream? _data;
    private uint _crc;

    private EntryStream(
        Stream content, PeekStream source, FormatContext context, in ZipEntry entry, Key? key, bool isTrial,
        Stream? data = null, PeekStream? plain = null)
        : base(content)
    {
        _source = source;
        _context = context;
        _entry = entry;
        _key = key;
        _isTrial = isTrial;
        _data = data;
        _plain = plain;
    }

    /// <summary>Where the data turned out to end, once all of it has been read.</summary>
    public long? EndedAt { get; private set; }

    /// <summary>Where in the source the decoder gave up, if it did.</summary>
    public long? StoppedAt { get; private set; }

    /// <summary>Whether any problem was found, a mere warning included.</summary>
    public bool HadProblem { get; private set; }

    /// <summary>Whether the source ended within the entry, and the stream has said so.</summary>
    public bool WasCut { get; private set; }

    private long Bound => BoundOf(_entry);

    private bool Overlaps => !_entry.SizesFollow && _entry.DataEnd > _entry.Limit;

    /// <summary>Starts on the data at the source's position. A trial reports nothing to the context.</summary>
    public static EntryStream Open(PeekStream source, FormatContext context, in ZipEntry entry, Key? key, bool isTrial)
    {
        bool hasNoData = entry.CompressedSize == 0 && !entry.SizesFollow;
        bool isRaw = entry.Method == ZipMethod.Stored || !entry.Method.IsSupported() || hasNoData;
        if (key is null && !isRaw && (!entry.SizesFollow || entry.Method.FindsItsEnd()))
        {
            // A listed entry may use all of its place, in case its compressed size is understated.
            source.Fence = entry.IsListed && entry.Method.FindsItsEnd() ? entry.Limit : BoundOf(entry);
            return new EntryStream(ZipCodecs.Open(source, entry, context), source, context, entry, key, isTrial);
        }

        source.Fence = entry.Limit;
        Stream data = entry.SizesFollow
            ? new UnsizedData(source, entry)
            : source.Slice(BoundOf(entry) - entry.DataOffset);
        if (key is null && isRaw)
            return new EntryStream(data, source, context, entry, key, isTrial);

        data = key?.Decrypt(data) ?? data;
        var plain = new PeekStream(data);
        Stream content = isRaw ? plain : ZipCodecs.Open(plain, entry, context);
        return new EntryStream(content, source, context, entry, key, isTrial, data, plain);
    }

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return base.Read(buffer);
        }
        catch (ArchiveException problem)
        {
            ArchiveException cause = Explain(problem);
            HadProblem = true;
            if (cause == problem)
                throw;
            throw cause;
        }
    }

    protected override void Append(ReadOnlySpan<byte> bytes) => _crc = Crc.Update(_crc, bytes);

    protected override void Verify(long length)
    {
        FindEnd(length);
        long compressedSize = _source.Position - _entry.DataOffset;
        _source.Fence = _entry.Limit;
        DataDescriptor? descriptor = _entry.Has(ZipFlags.Descriptor)
            ? DataDescriptor.Read(_source.Peek(DataDescriptor.Evidence), compressedSize, length, _entry.IsZip64)
            : null;
        if (!_entry.Method.IsSupported() && compressedSize > 0)
        {
            string method = $"Compression method {(int)_entry.Method} ({_entry.Method.Name() ?? "unknown"})";
            throw Damage.Unsupported(method, _entry.HeaderOffset);
        }

        (uint crc, long statedCompressed, long stated) = _entry.SizesFollow && descriptor is { } found
            ? (found.Crc, found.CompressedSize, found.Size)
            : (_entry.Crc, _entry.CompressedSize, _entry.Size);
        bool lacksDescriptor = _entry.SizesFollow && descriptor is null;
        if (lacksDescriptor && _source.Peek(DataDescriptor.Evidence).Length < DataDescriptor.Evidence)
            throw Damage.Truncated("The archive ends within the entry's data descriptor.", _source.Position);
        if (!_entry.OmitsCrc && !Checksum.Matches(crc, _crc))
        {
            const string Unverified = "No data descriptor follows the entry, so its content cannot be verified.";
            if (lacksDescriptor)
                throw Damage.Corrupt(Unverified, _source.Position);
            throw Overlaps ? Overlap() : Damage.ChecksumMismatch("The content's CRC-32", crc, _crc, _entry.DataOffset);
        }

        if (!Sizes.Agree(stated, length) || !Sizes.Agree(statedCompressed, compressedSize))
        {
            Warn($"The entry has {length} bytes stored in {compressedSize}, "
                + $"but {stated} in {statedCompressed} are stated.");
        }
        else if (_entry.Disagreement is { } disagreement)
        {
            Warn(disagreement);
        }
        else if (_entry.IsListed && !_entry.OmitsCrc && descriptor is { } other && other.Crc != crc)
        {
            Warn($"The data descriptor states the CRC-32 {other.Crc:x8}, and the directory {crc:x8}.");
        }
    }

    protected override void Dispose(bool disposing)
    {
        base.Dispose(disposing);
        _plain?.Dispose();
        _data?.Dispose();
    }

    private static long BoundOf(in ZipEntry entry) =>
        entry.SizesFollow ? entry.Limit : Math.Min(entry.DataEnd, entry.Limit);

    /// <summary>
    /// Leaves the source just past the data. What a decoder left of it is delivered: by the reader as a gap, or else
    /// from here.
    /// </summary>
    private void FindEnd(long length)
    {
        if (_plain is not null)
        {
            bool isSlack = _plain.Peek(ZipCodecs.Slack + 1).Length <= ZipCodecs.Slack && _entry.Method.LeavesSlack();
            for (ReadOnlySpan<byte> rest; !(rest = _plain.Peek(ushort.MaxValue)).IsEmpty; _plain.Consume(rest.Length))
            {
                HadProblem |= !isSlack;
                if (!isSlack && !_isTrial && rest.ContainsAnyExcept((byte)0))
                    _context.AddExtra("[gap]", rest);
            }

            if (_plain.Failure is { } failure)
                throw failure;
        }
        else if (CanSeek)
        {
            _source.Position = _entry.DataOffset + length;
        }
        else if (!_entry.SizesFollow && _entry.Method.LeavesSlack() && Bound - _source.Position <= ZipCodecs.Slack)
        {
            _source.SkipTo(Bound);
        }

        EndedAt = _source.Position;
    }

    /// <summary>A layer only knows that its input ended or made no sense. This finds the cause.</summary>
    private ArchiveException Explain(ArchiveException problem)
    {
        if (problem.Problem.Code == ProblemCode.Truncated)
        {
            problem = _plain?.Failure ?? problem;
            WasCut = problem.Problem.Code == ProblemCode.Truncated && HasSourceEnded();
            if (WasCut)
                return _entry.IsInVolume ? Volume.Lone(_source.Position) : problem;
            if (problem.Problem.Code == ProblemCode.Truncated)
            {
                problem = Overlaps
                    ? Overlap()
                    : Damage.Corrupt(
                        "The compressed data does not end where the entry does.", _entry.DataOffset, problem);
            }
        }
        else if (_plain is null && EndedAt is null && !CanSeek)
        {
            StoppedAt = _source.Position;
        }

        return _isTrial ? problem : _key?.Explain(problem) ?? problem;
    }

    /// <summary>Whether it was the source that ran out, and not just the entry's share of it.</summary>
    private bool HasSourceEnded()
    {
        if (_plain is not null && _plain.Failure is null && EndedAt is null)
            return false;
        _source.Fence = long.MaxValue;
        long end = EndedAt is null ? Math.Max(Bound, _source.Position) : _entry.Limit;
        return !_source.SkipTo(end) || (_source.CanSeek && _source.Failure is not null);
    }

    private ArchiveException Overlap() => Damage.Corrupt(
        $"The entry's {_entry.CompressedSize} bytes of data overlap what starts at offset {_entry.Limit}, "
        + "and are read only up to there.",
        _entry.HeaderOffset);

    private void Warn(string message)
    {
        HadProblem = true;
        if (!_isTrial)
            _context.Report(Damage.HeaderMismatch(message, _entry.HeaderOffset), _entry.Info.Name);
    }
}
