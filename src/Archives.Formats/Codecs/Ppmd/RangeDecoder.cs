using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Ppmd;

/// <summary>What a range decoder keeps from one piece of input to the next.</summary>
internal struct RangeState
{
    /// <summary>Whether it is Subbotin's coder without carries, which RAR uses, rather than that of 7z.</summary>
    public bool IsCarryless;

    public uint Range;

    /// <summary>The coded number, counted from the start of the range.</summary>
    public uint Code;

    /// <summary>The start of the range, which only the coder without carries needs.</summary>
    public uint Low;

    public static RangeState ForSevenZip(uint code) => new() { Range = uint.MaxValue, Code = code };

    public static RangeState ForRar(uint code) => new() { Range = uint.MaxValue, Code = code, IsCarryless = true };
}

/// <summary>Decodes choices from a span. Past its end it reads zeros, and <see cref="Position"/> tells.</summary>
internal ref struct RangeDecoder(RangeState state, ReadOnlySpan<byte> input, int position)
{
    /// <summary>The most input that one symbol takes: four bytes for each order, and more.</summary>
    public const int LongestSymbol = 512;

    /// <summary>The probability of a choice between two has this many bits.</summary>
    public const int ProbabilityBits = 14;

    private const uint TopByte = 1 << 24;
    private const uint NarrowestCarrylessRange = 1 << 15;

    private readonly ReadOnlySpan<byte> _input = input;
    private RangeState _state = state;

    public readonly RangeState State => _state;

    public int Position { get; private set; } = position;

    /// <summary>Divides the range into equal shares. <see cref="Take"/> must follow.</summary>
    /// <returns>The share in which the code lies. If that is not below the total, the data is invalid.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint Divide(uint total)
    {
        uint share = _state.Range / total;
        _state.Range = share;
        return share == 0 ? uint.MaxValue : _state.Code / share;
    }

    /// <summary>Narrows the range to some of its shares.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Take(uint first, uint count) => Narrow(first * _state.Range, count * _state.Range);

    /// <summary>Decodes whether an event with this probability has happened.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Happens(uint probability)
    {
        uint share = _state.Range >> ProbabilityBits;
        uint boundary = share * probability;
        if (_state.Code < boundary)
        {
            Narrow(0, boundary);
            return true;
        }

        // 7z gives the remainder of the division to the second outcome, and RAR drops it.
        uint whole = _state.IsCarryless ? share << ProbabilityBits : _state.Range;
        Narrow(boundary, whole - boundary);
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Narrow(uint start, uint range)
    {
        _state.Code -= start;
        _state.Range = range;
        if (_state.IsCarryless)
        {
            _state.Low += start;
            WidenWithoutCarry();
            return;
        }

        while (_state.Range < TopByte)
            ShiftByteIn();
    }

    /// <summary>A top byte leaves once it is settled. A narrow range across a boundary is cut off there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WidenWithoutCarry()
    {
        while (true)
        {
            if ((_state.Low ^ (_state.Low + _state.Range)) >= TopByte)
            {
                if (_state.Range >= NarrowestCarrylessRange)
                    return;
                _state.Range = (0 - _state.Low) & (NarrowestCarrylessRange - 1);
            }

            _state.Low <<= 8;
            ShiftByteIn();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ShiftByteIn()
    {
        int at = Position;
        _state.Code = (_state.Code << 8) | ((uint)at < (uint)_input.Length ? _input[at] : 0u);
        _state.Range <<= 8;
        Position = at + 1;
    }
}
