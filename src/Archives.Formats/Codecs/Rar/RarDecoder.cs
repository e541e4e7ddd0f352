namespace Archives.Formats.Codecs.Rar;

/// <summary>What a header says about an entry's compressed data.</summary>
/// <param name="Version">The version of RAR that introduced the compression, times ten.</param>
/// <param name="Dictionary">How far back a match may reach.</param>
/// <param name="Size">How many bytes the content has, if that is known.</param>
/// <param name="Offset">Where the data lies, for problems.</param>
internal readonly record struct RarParameters(int Version, long Dictionary, long? Size, long Offset);

/// <summary>
/// Decompresses RAR entries one after the other, and keeps what the next entry of a solid run needs. Bits pass from
/// <see cref="PackedInput"/> through a <see cref="RarCoding"/> into <see cref="RarWindow"/>, and leave by
/// <see cref="FilterQueue"/>.
/// </summary>
internal sealed class RarDecoder : IDisposable
{
    private const int LargestStep = 128 << 10;
    private const int DictionaryBeforeRar5 = 4 << 20;
    private const int SmallestDictionary = 256 << 10;
    private const int MostBitsPerByte = 10;
    private const int WorkPerIdleBit = 3;

    private readonly FormatContext _context;
    private readonly PackedInput _input = new();
    private readonly RarWindow _window;
    private readonly FilterQueue _filters;
    private RarCoding? _coding;
    private RarParameters _entry;

    /// <summary>What stopped the decoding of the entry.</summary>
    private ArchiveException? _failure;

    /// <summary>What stopped only its delivery. The window is still right, so a solid run can go on.</summary>
    private ArchiveException? _filterFailure;

    public RarDecoder(FormatContext context)
    {
        _context = context;
        _window = new RarWindow(context);
        _filters = new FilterQueue(_window, context);
    }

    /// <summary>Whether an entry has begun and is not decoded to its end.</summary>
    public bool IsBusy { get; private set; }

    /// <summary>
    /// The limit, if any, that keeps a solid run from going on. After damage, later entries may be sound.
    /// </summary>
    public ArchiveException? Breakdown => _failure?.Problem.Code == ProblemCode.LimitExceeded ? _failure : null;

    private long Size => _entry.Size ?? long.MaxValue;

    public static bool Knows(int version) => version is 15 or 20 or 26 or 29 or 36 or 50 or 70;

    /// <summary>
    /// Starts an entry, and owns <paramref name="packed"/>. Disposing the result leaves the entry to
    /// <see cref="Discard"/>.
    /// </summary>
    public Stream Begin(RarParameters entry, Stream packed, bool continuesRun)
    {
        Abandon();
        _entry = entry;
        _input.Begin(packed);
        long dictionary = entry.Version < 50 ? DictionaryBeforeRar5 : Math.Max(entry.Dictionary, SmallestDictionary);
        _window.Begin(dictionary, continuesRun);
        _filters.Begin();

        RarCoding coding = CodingOf(entry.Version);
        coding.Begin(continuesRun && coding == _coding);
        if (coding != _coding)
            _coding?.Dispose();
        _coding = coding;
        IsBusy = true;
        return new Content(this);
    }

    /// <summary>Passes over some of the entry.</summary>
    /// <returns>How many bytes; 0 at its end.</returns>
    public int Discard()
    {
        while (true)
        {
            int count = _filters.Discard(Size);
            if (count > 0 || !IsBusy)
                return count;
            Step();
        }
    }

    /// <summary>Gives up the entry, and with it the solid run.</summary>
    public void Abandon()
    {
        Stop();
        _filters.Begin();
        _failure = null;
        _filterFailure = null;
    }

    public void Dispose()
    {
        Abandon();
        _coding?.Dispose();
        _filters.Dispose();
        _window.Dispose();
        _input.Dispose();
    }

    private RarCoding CodingOf(int version)
    {
        switch (version)
        {
            case < 20:
                return _coding as Rar15Coding ?? new Rar15Coding(_input, _window);
            case < 29:
                return _coding as Rar20Coding ?? new Rar20Coding(_input, _window, _context);
            case < 50:
                return _coding as Rar29Coding ?? new Rar29Coding(_input, _window, _filters, _context);
            default:
                Rar50Coding coding = _coding as Rar50Coding ?? new Rar50Coding(_input, _window, _filters, _context);
                coding.IsRar7 = version >= 70;
                return coding;
        }
    }

    private int Read(Span<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            int count = ReadFiltered(buffer);
            if (count > 0)
                return count;
            if (IsBusy)
                Step();
            else if (!_filters.TrySalvage())
                return _failure is null ? 0 : throw _failure;
        }

        return 0;
    }

    private int ReadFiltered(Span<byte> buffer)
    {
        try
        {
            return _filterFailure is null ? _filters.Read(buffer, Size) : throw _filterFailure;
        }
        catch (ArchiveException failure)
        {
            _filterFailure = failure;
            throw;
        }
    }

    /// <summary>Decodes some more, once all that was decoded has been taken.</summary>
    private void Step()
    {
        _context.CancellationToken.ThrowIfCancellationRequested();
        long left = Size - _filters.Taken;
        if (left == 0 || _coding!.HasEnded)
        {
            Conclude();
            return;
        }

        try
        {
            int end = MakeRoom();
            DecodeUpTo(_window.Position + (int)Math.Min(Math.Min(left, LargestStep), end - _window.Position));
        }
        catch (ArchiveException failure)
        {
            _failure = Explain(failure);
            Stop();
        }
    }

    /// <summary>
    /// Input that yields little or nothing, such as empty blocks and empty matches, is charged by the bit.
    /// </summary>
    private void DecodeUpTo(int stop)
    {
        long bitsBefore = _input.BitsRead;
        int start = _window.Position;
        _coding!.Decode(stop);
        long idleBits = _input.BitsRead - bitsBefore - (MostBitsPerByte * (_window.Position - start));
        if (idleBits > 0)
            _context.Charge(idleBits * WorkPerIdleBit, "Reading compressed data that yields nothing");
    }

    private int MakeRoom()
    {
        int end = _window.MakeRoom();
        _filters.FollowWindow();
        return end;
    }

    private void Conclude()
    {
        if (_filters.Taken < _entry.Size)
            _failure = TooShort();
        else if (_filters.IsCollecting)
            _failure = Damage.Corrupt("The entry ends within the block of a filter.", _entry.Offset);
        else
            ReadToEndMark();
        _failure = _input.Failure ?? _failure;
        Stop();
    }

    /// <summary>The content is whole. What follows it matters only to the next entry of a solid run.</summary>
    private void ReadToEndMark()
    {
        try
        {
            _coding!.ReadEpilogue();
            MakeRoom();
            int end = _window.Position;
            while (_coding.MarksEnd && !_coding.HasEnded && _window.Position == end)
            {
                _context.CancellationToken.ThrowIfCancellationRequested();
                DecodeUpTo(end + 1);
            }
        }
        catch (ArchiveException failure)
        {
            // Damage here shows in the entry that depends on it, if there is one.
            _failure = failure.Problem.Code == ProblemCode.LimitExceeded ? failure : null;
        }
    }

    /// <returns>Null if the data has only run out, where nothing else could have ended it.</returns>
    private ArchiveException? Explain(ArchiveException failure)
    {
        if (failure.Problem.Code != ProblemCode.Corrupt)
            return failure;
        if (_input.Failure is not null)
            return _input.Failure;
        if (_input.HasOverrun && _entry.Size is not null)
            return TooShort();
        bool hasSimplyEnded = _input.HasOverrun && !_coding!.MarksEnd;
        return hasSimplyEnded ? null : Damage.Corrupt(failure.Problem.Message, _entry.Offset);
    }

    private ArchiveException TooShort() => Damage.Corrupt(
        $"The compressed data gives {_filters.Decoded} bytes, but {_entry.Size} are declared.",
        _entry.Offset);

    private void Stop()
    {
        IsBusy = false;
        _input.Close();
    }

    private sealed class Content(RarDecoder decoder) : ContentStream
    {
        public override int Read(Span<byte> buffer) => decoder.Read(buffer);
    }
}
