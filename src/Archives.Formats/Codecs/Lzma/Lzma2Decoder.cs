using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Lzma;

/// <summary>LZMA2: a run of chunks, each stored or LZMA, that share a dictionary.</summary>
internal sealed class Lzma2Decoder(PeekStream source, CancellationToken token) : LzmaWindowStream(source, token)
{
    /// <summary>No model of LZMA2 has more bytes.</summary>
    public const int LargestModel = 32 << 10;

    // A chunk's control byte. From Lzma on, each also does what those before it do, and the low five bits top up the size.
    private const byte EndOfData = 0x00;
    private const byte StoredInNewDictionary = 0x01;
    private const byte Stored = 0x02;
    private const byte Lzma = 0x80;
    private const byte ResetsState = 0xA0;
    private const byte SetsProperties = 0xC0;
    private const byte ResetsDictionary = 0xE0;

    private const int LargestDictionaryCode = 40;
    private const int MostLiteralBits = 4;

    // Decoding a chunk of this size takes longer than clearing the model after it.
    private const int ChunkThatPaysForClearing = 1 << 10;

    private bool _isClearingPaidFor;
    private int _dictionarySize;
    private bool _hasDictionary;
    private LzmaProperties? _properties;
    private bool _isStored;
    private int _outputLeft;
    private int _inputLeft;

    /// <summary>Hears of the bytes that a chunk clears when the content has not paid for that. It may throw.</summary>
    public Action<long>? ChargeClearing { get; init; }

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
        _isClearingPaidFor = true;
        _outputLeft = 0;
        HasEnded = false;
        return this;
    }

    protected override ArchiveException? Step() => _outputLeft == 0 ? StartChunk() : _isStored ? CopyStored() : DecodeChunk();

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

        if (control is > Stored and < Lzma)
            return Corrupt($"An LZMA2 chunk has the reserved control byte 0x{control:x2}.");
        _isStored = control < Lzma;
        int headerSize = _isStored ? 3 : control < SetsProperties ? 5 : 6;
        int needed = headerSize + (_isStored ? 0 : LzmaModel.StartSize);
        header = Source.Peek(needed);
        if (header.Length < needed)
            return Truncated("LZMA2 data");

        if (control is StoredInNewDictionary or >= ResetsDictionary)
        {
            Window.Reset(_dictionarySize);
            (_hasDictionary, _properties) = (true, null);
        }

        if (!_hasDictionary)
            return Corrupt("The first LZMA2 chunk does not reset the dictionary.");
        _outputLeft = BinaryPrimitives.ReadUInt16BigEndian(header[1..]) + 1;
        if (!_isStored)
            return StartLzmaChunk(header, headerSize);
        _isClearingPaidFor |= _outputLeft >= ChunkThatPaysForClearing;
        Source.Consume(headerSize);
        return null;
    }

    private ArchiveException? StartLzmaChunk(ReadOnlySpan<byte> header, int headerSize)
    {
        byte control = header[0];
        _outputLeft += (control & 0x1F) << 16;
        _inputLeft = BinaryPrimitives.ReadUInt16BigEndian(header[3..]) + 1 - LzmaModel.StartSize;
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
        _isClearingPaidFor |= _outputLeft >= ChunkThatPaysForClearing;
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
            if (!_isClearingPaidFor)
                ChargeClearing?.Invoke(LzmaModel.SizeFor(properties));
        }
        catch (ArchiveException refusal)
        {
            return refusal;
        }

        Model.Reset(properties);
        _isClearingPaidFor = false;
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
