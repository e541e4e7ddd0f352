using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Ppmd;

/// <summary>A stream of PPMd variant H, as 7z stores it. It leaves its source open.</summary>
internal sealed class PpmdDecoder : ContentStream
{
    /// <summary>The properties of variant H: the order, and the size of the model.</summary>
    public const int PropertiesSize = 5;

    private const int SmallestMemory = 2 << 10;
    private const int StartSize = 5;
    private const int LargestPiece = 64 << 10;

    private readonly PeekStream _source;
    private readonly PpmdModel _model;
    private readonly CancellationToken _token;
    private RangeState? _range;
    private ArchiveException? _failure;
    private long _left;
    private int _written;

    private PpmdDecoder(PeekStream source, int order, long memory, long size, FormatContext context)
    {
        _source = source;
        _token = context.CancellationToken;
        _left = size;
        _model = new PpmdModel(context);
        try
        {
            _model.Reset(order, memory);
        }
        catch (ArchiveException refusal)
        {
            _failure = refusal;
        }
    }

    /// <summary>Variant H with the range coder of 7z.</summary>
    public static Stream VariantH(PeekStream source, ReadOnlySpan<byte> properties, long size, FormatContext context)
    {
        if (properties.Length < PropertiesSize)
            throw Damage.Corrupt($"The PPMd properties have {properties.Length} bytes instead of {PropertiesSize}.");
        int order = properties[0];
        uint memory = MemorySize(properties);
        if (order is < PpmdModel.SmallestOrder or > PpmdModel.LargestOrder || memory < SmallestMemory)
        {
            throw Damage.Corrupt($"The PPMd model has the order {order} and {memory} bytes, but needs an order from "
                + $"{PpmdModel.SmallestOrder} to {PpmdModel.LargestOrder} and {SmallestMemory} bytes.");
        }

        return new PpmdDecoder(source, order, memory, size, context);
    }

    /// <summary>Variant I, revision 1, as zip stores it.</summary>
    public static Stream VariantI(PeekStream source, long? size, FormatContext context) =>
        VariantIDecoder.Open(source, size, context);

    public static uint MemorySize(ReadOnlySpan<byte> properties) => properties.U32(1);

    public override int Read(Span<byte> buffer)
    {
        _token.ThrowIfCancellationRequested();
        buffer = buffer[..(int)Math.Min(Math.Min(buffer.Length, LargestPiece), _left)];
        _written = 0;
        try
        {
            if (_failure is null && !buffer.IsEmpty)
                Decode(buffer);
        }
        catch (ArchiveException failure)
        {
            _failure = failure;
        }

        _left -= _written;
        return _written == 0 && _failure is not null ? throw _failure : _written;
    }

    protected override void Dispose(bool disposing)
    {
        _model.Dispose();
        base.Dispose(disposing);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Decode(Span<byte> buffer)
    {
        _range ??= ReadStart();
        ReadOnlySpan<byte> input = _source.Peek(2 * RangeDecoder.LongestSymbol);
        bool isLast = input.Length < 2 * RangeDecoder.LongestSymbol;
        int lastStart = isLast ? input.Length : input.Length - RangeDecoder.LongestSymbol;
        var coder = new RangeDecoder(_range.Value, input, 0);
        int symbol = 0;
        while (_written < buffer.Length && coder.Position <= lastStart)
        {
            symbol = _model.Decode(ref coder);
            if (symbol == PpmdModel.NoSymbol || coder.Position > input.Length)
                break;
            buffer[_written++] = (byte)symbol;
        }

        _range = coder.State;
        _source.Consume(Math.Min(coder.Position, input.Length));
        if (coder.Position > input.Length)
            throw Cut();
        if (symbol == PpmdModel.NoSymbol)
            throw Damage.Corrupt("The PPMd data is invalid, or marks its end too soon.", _source.Position);
    }

    /// <summary>The coder's first byte is always zero, and the next four are its code.</summary>
    private RangeState ReadStart()
    {
        ReadOnlySpan<byte> start = _source.Peek(StartSize);
        if (start.Length < StartSize)
            throw Cut();
        if (start[0] != 0)
            throw Damage.Corrupt("The PPMd data does not start with a zero byte.", _source.Position);
        var range = RangeState.ForSevenZip(start.U32BigEndian(1));
        _source.Consume(StartSize);
        return range;
    }

    private ArchiveException Cut() => Damage.Truncated("The PPMd data ends early.", _source.Position);
}
