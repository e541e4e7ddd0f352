using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Lzfse;

/// <summary>
/// An entropy-coded block as its literals and its steps. A step is L literals, then a match of M bytes at distance D. A block
/// can stand for 26 MB, so its steps are written as there is room for them.
/// </summary>
internal sealed class FseBlock : IDisposable
{
    private const int LiteralStates = 1024;
    private const int LengthStates = 64;
    private const int DistanceStates = 256;
    private const int LengthSymbols = 20;
    private const int DistanceSymbols = 64;

    private readonly PooledBuffer<byte> _literals = new();
    private readonly PooledBuffer<Step> _steps = new();
    private int _literalCount;
    private int _stepCount;
    private int _nextLiteral;
    private int _nextStep;
    private Fault? _faultAfterSteps;

    /// <summary>Whether the block has no tables, and so no content.</summary>
    public bool IsBlank { get; private set; }

    private static ReadOnlySpan<byte> LiteralCountBits => [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 3, 5, 8];

    private static ReadOnlySpan<byte> MatchLengthBits => [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 5, 8, 11];

    /// <summary>Decodes both bit streams, after which the input is no longer needed.</summary>
    public Fault? Load(in FseHeader header, ReadOnlySpan<byte> block)
    {
        _literals.EnsureLength(FseHeader.MaxLiterals);
        _steps.EnsureLength(FseHeader.MaxMatches);
        (_literalCount, _stepCount, _nextLiteral, _nextStep, _faultAfterSteps) = (0, 0, 0, 0, null);
        IsBlank = !header.HasFrequencies;
        if (IsBlank)
            return null;
        ReadOnlySpan<byte> payload = block[(int)header.Size..header.BlockSize];
        return LoadLiterals(header, payload[..(int)header.LiteralBytes]) ?? LoadSteps(header, payload[(int)header.LiteralBytes..]);
    }

    /// <summary>Writes the steps that are left.</summary>
    /// <returns>Null at the end of the block; otherwise damage, or that the output is full.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Fault? Write(ref MatchWriter output)
    {
        MatchWriter writer = output;
        ReadOnlySpan<byte> literals = _literals.Array.AsSpan(_nextLiteral.._literalCount);
        ReadOnlySpan<Step> steps = _steps.Array.AsSpan(0, _stepCount);
        Fault? fault = _faultAfterSteps;
        int next = _nextStep;
        for (; next < steps.Length; next++)
        {
            Step step = steps[next];
            bool isValid = step.Literals <= literals.Length && writer.Reaches(step.Literals, step.Match, step.Distance);
            if (!isValid || !writer.TryAppend(literals, step.Literals, step.Match, step.Distance))
            {
                fault = isValid ? Fault.OutputFull : Invalid(step, literals.Length, writer.Position);
                break;
            }

            literals = literals[step.Literals..];
        }

        (_nextStep, _nextLiteral, output.Position) = (next, _literalCount - literals.Length, writer.Position);
        return fault;
    }

    public void Dispose()
    {
        _literals.Dispose();
        _steps.Dispose();
    }

    private static Fault RanOut(string what) => Fault.Corrupt($"The {what} of an LZFSE block need more bits than it has for them.");

    private Fault Invalid(Step step, int literalsLeft, int position) => step.Literals > literalsLeft
        ? Fault.Corrupt($"An LZFSE block uses more than its {_literalCount} literals.")
        : MatchWriter.BadDistance("LZFSE", step.Distance, position + step.Literals);

    private Fault? LoadLiterals(in FseHeader header, ReadOnlySpan<byte> payload)
    {
        Span<FseState> table = stackalloc FseState[LiteralStates];
        int highestState = Math.Max(Math.Max(header.States[0], header.States[1]), Math.Max(header.States[2], header.States[3]));
        if (FseState.Build(header.Frequencies[((2 * LengthSymbols) + DistanceSymbols)..], [], highestState, table) is { } fault)
            return fault;

        // Literals come in fours.
        _literalCount = ((int)header.LiteralCount + 3) & ~3;
        var bits = new BackwardBits(payload, header.LiteralSpareBits);
        Span<byte> literals = _literals.Array.AsSpan(0, _literalCount);
        return DecodeLiterals(bits, table, header.States, literals) ? null : RanOut("literals");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool DecodeLiterals(BackwardBits source, ReadOnlySpan<FseState> table, ReadOnlySpan<ushort> states, Span<byte> literals)
    {
        BackwardBits bits = source;
        (int a, int b, int c, int d) = (states[0], states[1], states[2], states[3]);
        for (; literals.Length >= 4; literals = literals[4..])
        {
            bits.Refill();
            literals[0] = (byte)bits.Decode(table, ref a);
            literals[1] = (byte)bits.Decode(table, ref b);
            literals[2] = (byte)bits.Decode(table, ref c);
            literals[3] = (byte)bits.Decode(table, ref d);
        }

        return !bits.IsPastStart;
    }

    private Fault? LoadSteps(in FseHeader header, ReadOnlySpan<byte> payload)
    {
        Span<byte> distanceBits = stackalloc byte[DistanceSymbols];
        for (int symbol = 0; symbol < distanceBits.Length; symbol++)
            distanceBits[symbol] = (byte)(symbol / 4);

        Span<FseState> l = stackalloc FseState[LengthStates];
        Span<FseState> m = stackalloc FseState[LengthStates];
        Span<FseState> d = stackalloc FseState[DistanceStates];
        ReadOnlySpan<ushort> frequencies = header.Frequencies;
        Fault? fault = FseState.Build(frequencies[..LengthSymbols], LiteralCountBits, header.States[4], l)
            ?? FseState.Build(frequencies.Slice(LengthSymbols, LengthSymbols), MatchLengthBits, header.States[5], m)
            ?? FseState.Build(frequencies.Slice(2 * LengthSymbols, DistanceSymbols), distanceBits, header.States[6], d);
        if (fault is not null)
            return fault;

        Span<Step> steps = _steps.Array.AsSpan(0, (int)header.MatchCount);
        _stepCount = DecodeSteps(new BackwardBits(payload, header.MatchSpareBits), l, m, d, header.States[4..], steps);
        _faultAfterSteps = _stepCount < header.MatchCount ? RanOut("matches") : null;
        return null;
    }

    /// <returns>How many steps the bits lasted for.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int DecodeSteps(BackwardBits source, ReadOnlySpan<FseState> l, ReadOnlySpan<FseState> m, ReadOnlySpan<FseState> d, ReadOnlySpan<ushort> states, Span<Step> steps)
    {
        BackwardBits bits = source;
        (int lState, int mState, int dState) = (states[0], states[1], states[2]);
        int distance = 0;
        for (int i = 0; i < steps.Length; i++)
        {
            // A step takes at most 14 + 17 + 23 bits. A distance of 0 repeats the one before.
            bits.Refill();
            int literals = bits.Decode(l, ref lState);
            int match = bits.Decode(m, ref mState);
            int coded = bits.Decode(d, ref dState);
            distance = coded | (distance & ((coded - 1) >> 31));
            if (bits.IsPastStart)
                return i;
            steps[i] = new Step((ushort)literals, (ushort)match, distance);
        }

        return steps.Length;
    }

    private readonly record struct Step(ushort Literals, ushort Match, int Distance);
}
