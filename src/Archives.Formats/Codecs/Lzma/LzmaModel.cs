using System.Buffers.Binary;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Archives.Formats.Codecs.Lzma;

internal enum LzmaStatus
{
    Running,
    EndMarker,
    OutOfInput,
    BadDistance,
}

/// <summary>
/// Turns LZMA symbols into bytes of a window. After any status but <see cref="LzmaStatus.Running"/> it must be reset.
/// It is our own because SharpCompress's decoder runs at about half the speed of xz and reads past the end of its data.
/// </summary>
internal sealed unsafe class LzmaModel(LzmaWindow window) : IDisposable
{
    /// <summary>The bytes that start a range coder: a zero and the first code.</summary>
    public const int StartSize = 5;

    /// <summary>More input than one symbol can take: it has at most 48 bits, each of which takes at most a byte.</summary>
    public const int Lookahead = 64;

    private const int States = 12;
    private const int FirstStateAfterMatch = 7;
    private const int PositionStates = 16;
    private const int ShortestMatch = 2;
    private const int FirstSlotWithExtraBits = 4;
    private const int FirstSlotWithDirectBits = 14;
    private const int AlignBits = 4;
    private const long EndMarker = 0xFFFF_FFFF;

    // A length coder's probabilities.
    private const int LengthChoice = 0;
    private const int LengthChoice2 = 1;
    private const int LengthLow = 8;
    private const int LengthMid = LengthLow + (PositionStates * 8);
    private const int LengthHigh = LengthMid + (PositionStates * 8);
    private const int LengthCoderSize = LengthHigh + 256;

    // All probabilities.
    private const int IsMatch = 0;
    private const int IsRep = IsMatch + (States * PositionStates);
    private const int IsRep0 = IsRep + States;
    private const int IsRep1 = IsRep0 + States;
    private const int IsRep2 = IsRep1 + States;
    private const int IsLongRep0 = IsRep2 + States;
    private const int Slots = IsLongRep0 + (States * PositionStates);
    private const int NearDistances = Slots + (4 * 64);
    private const int Align = NearDistances + 128;
    private const int MatchLengths = Align + (1 << AlignBits);
    private const int RepLengths = MatchLengths + LengthCoderSize;
    private const int Literals = RepLengths + LengthCoderSize;
    private const int LiteralCoderSize = 0x300;

    private readonly PooledBuffer<ushort> _probabilities = new();
    private int _contextBits;
    private long _literalMask;
    private long _positionMask;
    private long _range;
    private long _code;
    private long _state;

    // The last four distances, each less one.
    private long _rep0;
    private long _rep1;
    private long _rep2;
    private long _rep3;

    /// <summary>Whether the range coder lacks the byte that its last symbol called for.</summary>
    public bool IsStarved => _range < RangeDecoder.Top;

    /// <summary>Whether the range coder stands as an encoder leaves it after the last symbol.</summary>
    public bool IsDrained => _code == 0 && !IsStarved;

    /// <summary>The distance of the last match.</summary>
    public long Distance => _rep0 + 1;

    /// <summary>How many bytes a model takes, all of which <see cref="Reset"/> writes.</summary>
    public static int SizeFor(LzmaProperties properties) =>
        sizeof(ushort) * (Literals
            + (LiteralCoderSize << (properties.LiteralContextBits + properties.LiteralPositionBits)));

    public void Reset(LzmaProperties properties)
    {
        int count = SizeFor(properties) / sizeof(ushort);
        _probabilities.EnsureLength(count);
        _probabilities.Array.AsSpan(0, count).Fill(RangeDecoder.Certain / 2);
        _contextBits = properties.LiteralContextBits;
        _literalMask = (0x100 << properties.LiteralPositionBits) - (0x100 >> _contextBits);
        _positionMask = (1 << properties.PositionBits) - 1;
        _state = _rep0 = _rep1 = _rep2 = _rep3 = 0;
    }

    /// <summary>Starts the range coder on <see cref="StartSize"/> bytes, and says whether they are valid.</summary>
    public bool TryStart(ReadOnlySpan<byte> input)
    {
        _range = uint.MaxValue;
        _code = BinaryPrimitives.ReadUInt32BigEndian(input[1..]);
        return input[0] == 0 && _code < _range;
    }

    /// <summary>Decodes at least one symbol, and stops at the latest after the one that reaches <paramref name="room"/> bytes.</summary>
    /// <param name="input">At least <see cref="Lookahead"/> bytes, or all that are left.</param>
    /// <param name="room">What <see cref="LzmaWindow.MakeRoom"/> returned.</param>
    /// <param name="consumed">The input bytes used.</param>
    public LzmaStatus Decode(ReadOnlySpan<byte> input, int room, out int consumed)
    {
        ObjectDisposedException.ThrowIf(_probabilities.Array.Length == 0 || window.Buffer.Length == 0, this);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)(room - 1), (uint)(window.End - window.Position - 1));
        LzmaStatus status = input.Length >= Lookahead ? Run(input, room, out consumed) : RunOnLastBytes(input, out consumed);
        if (IsStarved && consumed < input.Length)
            (_range, _code) = (_range << 8, (_code << 8) | input[consumed++]);
        return status;
    }

    public void Dispose() => _probabilities.Dispose();

    /// <summary>Decodes one symbol from a padded copy, and takes it back if it used the padding.</summary>
    private LzmaStatus RunOnLastBytes(ReadOnlySpan<byte> input, out int consumed)
    {
        Span<byte> padded = stackalloc byte[Lookahead];
        input.CopyTo(padded);
        int start = window.Position;
        LzmaStatus status = Run(padded, 1, out consumed);
        if (consumed <= input.Length)
            return status;
        (window.Position, consumed) = (start, input.Length);
        return LzmaStatus.OutOfInput;
    }

    private LzmaStatus Run(ReadOnlySpan<byte> input, int room, out int consumed)
    {
        fixed (byte* first = input, buffer = window.Buffer)
        fixed (ushort* probabilities = _probabilities.Array)
        {
            byte* next = first;
            LzmaStatus status = DecodeSymbols(&next, first + input.Length - Lookahead, probabilities, buffer + LzmaWindow.Front, window.Position + room);
            consumed = (int)(next - first);
            return status;
        }
    }

    // Unchecked access rests on these invariants:
    // - A symbol starts at or before lastStart, which leaves it Lookahead bytes.
    // - It starts before limit, which is at most window.End; the buffer goes on for the longest match and its overshoot.
    // - A distance is used only once it is known to be within the dictionary and the bytes written. That holds for the matched
    //   literal too, which follows a match.
    // - The state is below States, and the masks keep every other index within the count that Reset made room for.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private LzmaStatus DecodeSymbols(byte** input, byte* lastStart, ushort* probabilities, byte* output, long limit)
    {
        // The next state after a literal, four bits for each state.
        const long AfterLiteral = 0x5465_4321_0000;

        var coder = new RangeDecoder(_range, _code, *input);
        long position = window.Position;
        long state = _state;
        LzmaStatus status = LzmaStatus.Running;
        do
        {
            Bounds.Check(coder.Input, Lookahead, *input, lastStart + Lookahead);
            Bounds.Check(state, 1, States);
            CheckWindow(position - 1, 2);
            if (coder.IsZero(probabilities + IsMatch + (state * PositionStates) + (position & _positionMask)))
            {
                long literals = Literals + (3 * ((((position << 8) + output[position - 1]) & _literalMask) << _contextBits));
                Bounds.Check(literals, LiteralCoderSize, _probabilities.Array.Length);
                if (state < FirstStateAfterMatch)
                {
                    output[position] = (byte)coder.Tree8(probabilities + literals);
                }
                else
                {
                    long expected = position - _rep0 - 1;
                    expected += window.End & (expected >> 63);
                    CheckWindow(expected, 1);
                    output[position] = (byte)coder.MatchedLiteral(probabilities + literals, output[expected]);
                }

                position++;
                state = (AfterLiteral >> (int)(4 * state)) & 15;
                continue;
            }

            long length;
            long afterLiteral = (state - FirstStateAfterMatch) >> 63;
            if (coder.IsZero(probabilities + IsRep + state))
            {
                state = 10 + (3 * afterLiteral);
                (_rep3, _rep2, _rep1) = (_rep2, _rep1, _rep0);
                length = DecodeLength(ref coder, probabilities + MatchLengths, position & _positionMask);
                _rep0 = DecodeDistance(ref coder, probabilities, length);
                length += ShortestMatch;
            }
            else
            {
                if (coder.IsZero(probabilities + IsRep0 + state))
                {
                    if (coder.IsZero(probabilities + IsLongRep0 + (state * PositionStates) + (position & _positionMask)))
                    {
                        state = 11 + (2 * afterLiteral);
                        length = 1;
                        goto Copy;
                    }
                }
                else if (coder.IsZero(probabilities + IsRep1 + state))
                {
                    (_rep0, _rep1) = (_rep1, _rep0);
                }
                else if (coder.IsZero(probabilities + IsRep2 + state))
                {
                    (_rep0, _rep1, _rep2) = (_rep2, _rep0, _rep1);
                }
                else
                {
                    (_rep0, _rep1, _rep2, _rep3) = (_rep3, _rep0, _rep1, _rep2);
                }

                state = 11 + (3 * afterLiteral);
                length = DecodeLength(ref coder, probabilities + RepLengths, position & _positionMask) + ShortestMatch;
            }

        Copy:
            long from = position - _rep0 - 1;
            if (_rep0 >= window.DictionarySize || (!window.HasWrapped && from < 0))
            {
                status = _rep0 == EndMarker ? LzmaStatus.EndMarker : LzmaStatus.BadDistance;
                break;
            }

            CopyMatch(output, position, from, length);
            position += length;
        }
        while (position < limit && coder.Input <= lastStart);

        *input = coder.Input;
        _range = coder.Range;
        _code = coder.Code;
        _state = state;
        window.Position = (int)position;
        return status;
    }

    /// <summary>Decodes a match length, less <see cref="ShortestMatch"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long DecodeLength(ref RangeDecoder coder, ushort* lengths, long positionState)
    {
        Bounds.Check(positionState, 1, PositionStates);
        if (coder.IsZero(lengths + LengthChoice))
            return coder.Tree3(lengths + LengthLow + (positionState * 8));
        if (coder.IsZero(lengths + LengthChoice2))
            return coder.Tree3(lengths + LengthMid + (positionState * 8)) + 8;
        return coder.Tree8(lengths + LengthHigh) + 16;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long DecodeDistance(ref RangeDecoder coder, ushort* probabilities, long length)
    {
        long lengthState = 3 + ((length - 3) & ((length - 3) >> 63));
        Bounds.Check(lengthState, 1, 4);
        long slot = coder.Tree6(probabilities + Slots + (lengthState * 64));
        if (slot < FirstSlotWithExtraBits)
            return slot;

        int extraBits = (int)(slot >> 1) - 1;
        long distance = 2 | (slot & 1);
        if (slot >= FirstSlotWithDirectBits)
        {
            distance = coder.DirectBits(distance, extraBits - AlignBits) << AlignBits;
            return distance + coder.ReverseTree4(probabilities + Align);
        }

        distance <<= extraBits;
        Bounds.Check(distance, 1L << extraBits, Align - NearDistances);
        return distance + coder.ReverseTree(probabilities + NearDistances + distance, extraBits);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CopyMatch(byte* output, long to, long from, long length)
    {
        const int Width = LzmaWindow.Overshoot / 2;
        long ring = window.End;
        long end = to + length;
        from += ring & (from >> 63);
        if (_rep0 >= Width - 1 && from + length <= ring)
        {
            do
            {
                CheckWindow(from, 2 * Width);
                CheckWindow(to, 2 * Width);
                Vector128.Load(output + from).Store(output + to);
                Vector128.Load(output + from + Width).Store(output + to + Width);
                from += 2 * Width;
                to += 2 * Width;
            }
            while (to < end);
        }
        else if (_rep0 == 0)
        {
            CheckWindow(to - 1, 1);
            var run = Vector128.Create(output[to - 1]);
            do
            {
                CheckWindow(to, 2 * Width);
                run.Store(output + to);
                run.Store(output + to + Width);
                to += 2 * Width;
            }
            while (to < end);
        }
        else
        {
            do
            {
                from = to - _rep0 - 1;
                from += ring & (from >> 63);
                CheckWindow(from, 1);
                CheckWindow(to, 1);
                output[to] = output[from];
            }
            while (++to < end);
        }
    }

    [Conditional("FUZZING")]
    private void CheckWindow(long position, long count) => Bounds.Check(LzmaWindow.Front + position, count, window.Buffer.Length);
}
