using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Ppmd;

/// <summary>A running mean of how often contexts of one kind escape.</summary>
internal struct EscapeMean(int mean)
{
    private const int FirstShift = 3;
    private const int LastShift = 7;

    private ushort _sum = (ushort)(mean << FirstShift);
    private byte _shift = FirstShift;
    private byte _hitsUntilSlower = 4;

    /// <summary>The frequency to give an escape now. Each use lets the mean decay.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint Use()
    {
        int frequency = _sum >> _shift;
        _sum -= (ushort)frequency;
        return (uint)Math.Max(frequency, 1);
    }

    public void NoteEscape(uint total) => _sum += (ushort)total;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NoteHit()
    {
        if (_shift == LastShift)
            return;
        _hitsUntilSlower--;
        if (_hitsUntilSlower != 0)
            return;
        _sum <<= 1;
        _hitsUntilSlower = (byte)(3 << _shift);
        _shift++;
    }
}

/// <summary>
/// Shkarin's secondary escape estimation. One context has seen too little to say how likely a new symbol is, so
/// contexts that look alike share an estimate.
/// </summary>
internal sealed class EscapeEstimates
{
    private const int ProbabilityRows = 128;
    private const int ProbabilityColumns = 64;
    private const int MeanRows = 25;
    private const int MeanColumns = 16;

    private static readonly ushort[] FirstProbabilities = MakeFirstProbabilities();
    private static readonly byte[] MeanRowOfCount = MakeMeanRows();

    private readonly ushort[] _probabilities = new ushort[ProbabilityRows * ProbabilityColumns];
    private readonly EscapeMean[] _means = new EscapeMean[MeanRows * MeanColumns];

    /// <summary>The frequency that an escape gets in a context whose only candidate has just failed.</summary>
    public static int EscapeFrequencyAfterMiss(int probability)
    {
        ReadOnlySpan<byte> frequencies = [25, 14, 9, 7, 5, 5, 4, 4, 4, 3, 3, 3, 2, 2, 2, 2];
        return frequencies[probability >> 10];
    }

    /// <summary>The part of a probability that is forgotten at each use. A hit then adds 128.</summary>
    public static int Decay(int probability) => (probability + 32) >> 7;

    public void Reset()
    {
        FirstProbabilities.CopyTo(_probabilities, 0);
        for (int row = 0; row < MeanRows; row++)
            _means.AsSpan(row * MeanColumns, MeanColumns).Fill(new EscapeMean((5 * row) + 10));
    }

    /// <summary>The probability that a context's only candidate is right.</summary>
    /// <param name="only">The candidate.</param>
    /// <param name="shorterCount">How many candidates the shorter context has.</param>
    /// <param name="lastSymbol">The symbol before.</param>
    /// <param name="lastWasLikely">1 if that was well predicted, or else 0.</param>
    /// <param name="run">Negative until a run of good predictions is long.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref ushort ProbabilityOf(in Candidate only, int shorterCount, int lastSymbol, int lastWasLikely, int run)
    {
        int column = lastWasLikely
            + (2 * ((shorterCount > 1 ? 1 : 0) + (shorterCount > 2 ? 1 : 0) + (shorterCount > 11 ? 1 : 0)))
            + (8 * LetterBit(lastSymbol))
            + (16 * LetterBit(only.Symbol))
            + (32 * (run >>> 31));
        return ref _probabilities[((only.Frequency - 1) * ProbabilityColumns) + column];
    }

    /// <summary>The mean for a context in which <paramref name="excluded"/> candidates are already ruled out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref EscapeMean MeanOf(in Context context, int shorterCount, int excluded, int lastSymbol)
    {
        int left = context.Count - excluded;
        int column = (left < shorterCount - context.Count ? 1 : 0)
            + (2 * (context.Total < 11 * context.Count ? 1 : 0))
            + (4 * (excluded > left ? 1 : 0))
            + (8 * LetterBit(lastSymbol));
        return ref _means[(MeanRowOfCount[left - 1] * MeanColumns) + column];
    }

    /// <summary>1 for the bytes from 0x40 on, where the letters are, and else 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int LetterBit(int symbol) => (symbol + 0xC0) >> 8;

    private static ushort[] MakeFirstProbabilities()
    {
        ReadOnlySpan<int> escapes = [0x3CDD, 0x1F3F, 0x59BF, 0x48F3, 0x64A1, 0x5ABC, 0x6632, 0x6051];
        ushort[] probabilities = new ushort[ProbabilityRows * ProbabilityColumns];
        for (int index = 0; index < probabilities.Length; index++)
        {
            int escape = escapes[index % escapes.Length] / ((index / ProbabilityColumns) + 2);
            probabilities[index] = (ushort)((1 << RangeDecoder.ProbabilityBits) - escape);
        }

        return probabilities;
    }

    /// <summary>
    /// The first four counts have a row each. Each later row serves one count more than the row before.
    /// </summary>
    private static byte[] MakeMeanRows() =>
        [.. Enumerable.Range(0, MeanRows).SelectMany(row => Enumerable.Repeat((byte)row, Math.Max(1, row - 2)))];
}
