using static Archives.Formats.Codecs.Lzma.Lzma2Chunk;

namespace Archives.Formats.Codecs.Lzma;

/// <summary>LZMA2: a run of chunks, each stored or LZMA, that share a dictionary.</summary>
internal sealed class Lzma2Decoder(PeekStream source, CancellationToken token) : LzmaWindowStream(source, token)
{
    /// <summary>No model of LZMA2 has more bytes.</summary>
    public const int LargestModel = 32 << 10;

    private const int LargestDictionaryCode = 40;
    private const int MostLiteralBits = 4;

    // Decoding a chunk of this size takes longer than clearing the model after it.
    private const int ChunkThatPaysForClearing = 1 << 10;

    private Lzma2SectionsAhead? _ahead;
    private DecodedBlock? _section;
    private int _dictionarySize;
    private bool _hasDictionary;
    private LzmaProperties? _properties;
    private bool _isStored;
    private int _outputLeft;
    private int _inputLeft;

    /// <summary>Hears of the bytes that a chunk clears when the content has not paid for that. It may throw.</summary>
    public Action<long>? ChargeClearing { get; init; }

    /// <summary>Whether the next clearing of the model is free.</summary>
    public bool IsClearingPaidFor { get; private set; }

    /// <summary>The sizes go 2^12, 3 times 2^11, 2^13 and so on.</summary>
    public static uint DictionarySize(byte code) => code >= LargestDictionaryCode ? uint.MaxValue : (2u | (code & 1u)) << ((code / 2) + 11);

    /// <summary>Opens one stream, with a lease on its dictionary.</summary>
    /// <inheritdoc cref="Begin" path="/exception"/>
    public static Lzma2Decoder Open(PeekStream source, ReadOnlySpan<byte> properties, long? size, FormatContext context)
    {
        var decoder = new Lzma2Decoder(source, context.CancellationToken) { ChargeClearing = context.ChargeClearing };
        decoder.Begin(properties, size, context.Options.MaxWindow);
        context.ChargeClearing(LargestModel);
        decoder.LeaseWindow(context, DictionarySize(properties[0]));
        if (context.Threads > 1)
            decoder._ahead = new Lzma2SectionsAhead(source, properties[0], context);
        return decoder;
    }

    /// <summary>
    /// Starts a stream at the source's position. The buffers of the last one are used again. The caller leases the
    /// dictionary, and charges for clearing the model once.
    /// </summary>
    /// <param name="properties">The one byte that gives the dictionary size.</param>
    /// <param name="size">How long the output is at most, if that is known. It only serves to shrink the dictionary.</param>
    /// <param name="maxWindow">The limit on the dictionary.</param>
    /// <exception cref="ArchiveException">The properties are invalid.</exception>
    public Lzma2Decoder Begin(ReadOnlySpan<byte> properties, long? size, int maxWindow)
    {
        if (properties is not [<= LargestDictionaryCode and byte code])
        {
            string first = properties.IsEmpty ? "" : $", the first {properties[0]}";
            throw Corrupt(
                $"The LZMA2 properties must be one byte up to {LargestDictionaryCode}, "
                + $"but have {properties.Length} bytes{first}.");
        }

        _dictionarySize = LzmaWindow.SizeFor(DictionarySize(code), size, maxWindow);
        _hasDictionary = false;
        IsClearingPaidFor = true;
        _outputLeft = 0;
        HasEnded = false;
        return this;
    }

    protected override ArchiveException? Step()
    {
        if (_section is { Rest.IsEmpty: false })
            return CopySection(_section);
        return _outputLeft == 0 ? StartChunk() : _isStored ? CopyStored() : DecodeChunk();
    }

    protected override void Dispose(bool disposing)
    {
        _section = null;
        _ahead?.Dispose();
        base.Dispose(disposing);
    }

    private ArchiveException? StartChunk()
    {
        ReadOnlySpan<byte> header = Source.Peek(1);
        if (header is not [byte control, ..])
            return Truncated("LZMA2 data");
        if (control == EndOfData)
        {
            Source.Consume(1);
            HasEnded = true;
            return null;
        }

        if (IsReserved(control))
            return Corrupt($"An LZMA2 chunk has the reserved control byte 0x{control:x2}.");
        _isStored = control < Lzma2Chunk.Lzma;
        int headerSize = HeaderSize(control);
        int needed = headerSize + (_isStored ? 0 : LzmaModel.StartSize);
        if (Source.Peek(needed).Length < needed)
            return Truncated("LZMA2 data");
        if (StartsSection(control) && StartSection())
            return null;

        header = Source.Peek(needed);
        if (!_hasDictionary)
            return Corrupt("The first LZMA2 chunk does not reset the dictionary.");
        _outputLeft = Size(header);
        if (!_isStored)
            return StartLzmaChunk(header, headerSize);
        IsClearingPaidFor |= _outputLeft >= ChunkThatPaysForClearing;
        Source.Consume(headerSize);
        return null;
    }

    /// <returns>Whether another thread has decoded the section. The source then stands behind it.</returns>
    private bool StartSection()
    {
        Window.Reset(_dictionarySize);
        _hasDictionary = true;
        _properties = null;

        // The other thread has taken the first clearing for free.
        _section = _ahead?.Take() is { } decoded && IsClearingPaidFor ? decoded : null;
        if (_section is not null)
            Source.SkipTo(_section.Offset + _section.Packed.Length - 1);
        return _section is not null;
    }

    /// <summary>No later chunk looks back into a section, so each step can start at the front of the window.</summary>
    private ArchiveException? CopySection(DecodedBlock section)
    {
        Window.Reset(_dictionarySize);
        int count = Window.MakeRoom(Math.Min(section.Rest.Length, StepSize));
        Window.Append(section.Rest[..count]);
        section.Skip(count);
        return null;
    }

    private ArchiveException? StartLzmaChunk(ReadOnlySpan<byte> header, int headerSize)
    {
        byte control = header[0];
        _inputLeft = PackedSize(header) - LzmaModel.StartSize;
        if (_inputLeft < 0)
            return Corrupt($"An LZMA2 chunk has {_inputLeft + LzmaModel.StartSize} packed bytes, but needs at least {LzmaModel.StartSize}.");
        if (control >= SetsProperties)
        {
            _properties = header[5] <= LzmaProperties.Largest ? LzmaProperties.Unpack(header[5]) : null;
            if (_properties is not { } given || given.LiteralContextBits + given.LiteralPositionBits > MostLiteralBits)
                return Corrupt($"An LZMA2 chunk has the invalid properties byte {header[5]}.");
        }

        if (_properties is not { } properties)
            return Corrupt("The first LZMA chunk in an LZMA2 dictionary sets no properties.");
        if (control >= ResetsState && ClearModel(properties) is { } refusal)
            return refusal;
        IsClearingPaidFor |= _outputLeft >= ChunkThatPaysForClearing;
        Source.Consume(headerSize);
        if (!Model.TryStart(header[headerSize..]))
            return BadStart();
        Source.Consume(LzmaModel.StartSize);
        return null;
    }

    private ArchiveException? ClearModel(LzmaProperties properties)
    {
        try
        {
            if (!IsClearingPaidFor)
                ChargeClearing?.Invoke(LzmaModel.SizeFor(properties));
        }
        catch (ArchiveException refusal)
        {
            return refusal;
        }

        Model.Reset(properties);
        IsClearingPaidFor = false;
        return null;
    }

    private ArchiveException? CopyStored()
    {
        ReadOnlySpan<byte> input = Source.Peek(1);
        if (input.IsEmpty)
            return Truncated("LZMA2 data");
        int count = Window.MakeRoom(Math.Min(input.Length, _outputLeft));
        Window.Append(input[..count]);
        Source.Consume(count);
        _outputLeft -= count;
        return null;
    }

    private ArchiveException? DecodeChunk()
    {
        ReadOnlySpan<byte> input = Source.Peek(Math.Min(_inputLeft, LzmaModel.Lookahead));
        int room = Window.MakeRoom(Math.Min(_outputLeft, StepSize));
        int start = Window.Position;
        LzmaStatus status = Model.Decode(input[..Math.Min(input.Length, _inputLeft)], room, out int consumed);
        Source.Consume(consumed);
        _inputLeft -= consumed;
        _outputLeft -= Window.Position - start;
        if (_outputLeft < 0)
        {
            Window.Position += _outputLeft;
            return Corrupt($"An LZMA match runs {-_outputLeft} bytes past the end of its LZMA2 chunk.");
        }

        return status switch
        {
            LzmaStatus.BadDistance => BadDistance(),
            LzmaStatus.EndMarker => Corrupt("An LZMA2 chunk holds an LZMA end marker."),
            LzmaStatus.Running when _outputLeft > 0 || (_inputLeft == 0 && Model.IsDrained) => null,
            _ when _inputLeft > 0 && Source.Peek(1).IsEmpty => Truncated("LZMA2 data"),
            _ => Corrupt($"The data of an LZMA2 chunk does not end with the chunk: {_inputLeft} packed and {_outputLeft} unpacked bytes are left."),
        };
    }
}
