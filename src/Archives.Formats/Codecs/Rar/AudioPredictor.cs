using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// Predicts one channel of sound from a weighted sum of its recent changes. Every 32 samples, it moves by one the
/// weight whose move would have helped most.
/// </summary>
/// <remarks>
/// The four lanes are the last change, and the last three changes of the change. The fifth term is the last change of
/// the neighbouring channel. The filter of RAR 2.9 uses only the first three terms.
/// </remarks>
internal struct AudioPredictor
{
    private const int Period = 32;
    private const int Lanes = 4;
    private const int HighestWeight = 16;
    private const int LowestWeight = -17;

    private int _termCount;
    private int _samplesUntilTuning;
    private byte _last;
    private Vector128<int> _terms;
    private Vector128<int> _weights;
    private int _neighbourWeight;

    // The sums of the errors since the last tuning: as they were, and had one weight been lower or higher.
    private int _error;
    private Vector128<int> _errorIfLower;
    private Vector128<int> _errorIfHigher;
    private int _errorIfNeighbourLower;
    private int _errorIfNeighbourHigher;

    /// <summary>By how much the last sample differed from the one before.</summary>
    public readonly int LastChange => _terms[0];

    public static AudioPredictor ForFilter() => new() { _termCount = 3, _samplesUntilTuning = 1 };

    public static AudioPredictor ForRar20() => new() { _termCount = 5, _samplesUntilTuning = Period };

    /// <summary>Returns the next sample, given what its prediction is too high by.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public byte Restore(byte error, int neighbourChange)
    {
        int trend = Vector128.Dot(_terms, _weights) + (_neighbourWeight * neighbourChange);
        int change = (sbyte)((trend >> 3) - error);
        _last += (byte)change;

        int scaled = 8 * (sbyte)error;
        _error += int.Abs(scaled);
        _errorIfLower += Vector128.Abs(Vector128.Create(scaled) - _terms);
        _errorIfHigher += Vector128.Abs(Vector128.Create(scaled) + _terms);
        _errorIfNeighbourLower += int.Abs(scaled - neighbourChange);
        _errorIfNeighbourHigher += int.Abs(scaled + neighbourChange);
        _terms = Vector128.Create(change, change - _terms[0], _terms[1], _terms[2]);

        _samplesUntilTuning--;
        if (_samplesUntilTuning == 0)
            Tune();
        return _last;
    }

    /// <summary>Among equal errors, no move wins, then the earlier term, then lowering.</summary>
    private void Tune()
    {
        int least = _error;
        int bestTerm = 0;
        int move = 0;
        for (int term = 0; term < _termCount; term++)
        {
            int ifLower = term < Lanes ? _errorIfLower[term] : _errorIfNeighbourLower;
            int ifHigher = term < Lanes ? _errorIfHigher[term] : _errorIfNeighbourHigher;
            if (Math.Min(ifLower, ifHigher) >= least)
                continue;
            least = Math.Min(ifLower, ifHigher);
            bestTerm = term;
            move = ifLower <= ifHigher ? -1 : 1;
        }

        int weight = bestTerm < Lanes ? _weights[bestTerm] : _neighbourWeight;
        weight = Math.Clamp(weight + move, LowestWeight, HighestWeight);
        if (bestTerm < Lanes)
            _weights = _weights.WithElement(bestTerm, weight);
        else
            _neighbourWeight = weight;

        _samplesUntilTuning = Period;
        _error = 0;
        _errorIfLower = default;
        _errorIfHigher = default;
        _errorIfNeighbourLower = 0;
        _errorIfNeighbourHigher = 0;
    }
}
