using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Ppmd;

/// <summary>
/// PPMd variant H, after Dmitry Shkarin's "PPM: One Step to Practicality" (2002). The longest known context offers the
/// symbols that have followed it. If the next one is not among them, an escape leads to the context one byte shorter.
/// </summary>
/// <remarks>
/// The model learns from the decoded symbols alone, so invalid input cannot give it an invalid shape.
/// </remarks>
internal sealed partial class PpmdModel(FormatContext context) : IDisposable
{
    public const int SmallestOrder = 2;
    public const int LargestOrder = 64;

    /// <summary>
    /// Stands for the symbol where the data is invalid or has marked its end. The model must then be reset.
    /// </summary>
    public const int NoSymbol = -1;

    private const int Alphabet = 256;
    private const int HighestFrequency = 124;
    private const int HighestOnlyFrequency = 128;
    private const int Reward = 4;
    private const int RestartWork = 2000;

    private readonly ModelMemory _memory = new(context);
    private readonly EscapeEstimates _estimates = new();

    /// <summary>All ones for each symbol that a longer context has not ruled out, and else zero.</summary>
    private SymbolMasks _possible;

    private int _order;

    /// <summary>The address of the longest context that is known for the next symbol.</summary>
    private int _longest;

    /// <summary>By how many bytes the context at hand falls short of the model's order.</summary>
    private int _shortfall;

    private int _lastSymbol;
    private int _lastWasLikely;
    private int _run;
    private int _escapeFrequencyAfterMiss;

    private int FreshRun => -Math.Min(_order, 12) - 1;

    /// <summary>Starts with an empty model, which may fill <paramref name="memory"/> bytes.</summary>
    public void Reset(int order, long memory)
    {
        _order = order;
        _memory.Configure(memory, order);
        Restart();
    }

    /// <returns>The next byte, or <see cref="NoSymbol"/>.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Decode(ref RangeDecoder coder)
    {
        ref Context longest = ref _memory.ContextAt(_longest);
        if (longest.Count == 1)
            return DecodeOnly(ref coder, ref longest);

        _memory.Prefetch(longest.Shorter);
        Span<Candidate> list = _memory.ListOf(longest);
        uint total = longest.Total;
        uint share = coder.Divide(total);
        ref Candidate first = ref list[0];
        _memory.Prefetch(first.Successor);
        uint sum = first.Frequency;
        if (share < sum)
        {
            coder.Take(0, sum);
            _lastWasLikely = 2 * sum > total ? 1 : 0;
            _run += _lastWasLikely;
            return Advance(ref RewardInPlace(ref longest, ref first, 0));
        }

        _lastWasLikely = 0;
        for (int index = 1; index < list.Length; index++)
        {
            uint frequency = list[index].Frequency;
            sum += frequency;
            if (share < sum)
            {
                coder.Take(sum - frequency, frequency);
                return Advance(ref RewardAndPromote(ref longest, list, index));
            }
        }

        if (share >= total)
            return NoSymbol;
        coder.Take(sum, total - sum);
        AllowAll();
        Exclude(list);
        return DecodeAfterEscape(ref coder, ref longest);
    }

    public void Dispose() => _memory.Dispose();

    private void Restart()
    {
        context.Charge(RestartWork, "Clearing a PPMd model");
        _memory.Clear();
        _estimates.Reset();
        _shortfall = _order;
        _run = FreshRun;
        _lastWasLikely = 0;

        _longest = _memory.AllocateContext();
        ref Context root = ref _memory.ContextAt(_longest);
        root = new Context { Count = Alphabet, Total = Alphabet + 1, List = _memory.AllocateList(Alphabet) };
        Span<Candidate> list = _memory.ListOf(root);
        for (int symbol = 0; symbol < list.Length; symbol++)
            list[symbol] = new Candidate { Symbol = (byte)symbol, Frequency = 1 };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int DecodeOnly(ref RangeDecoder coder, ref Context longest)
    {
        ref Candidate only = ref longest.Only;
        _memory.Prefetch(only.Successor);
        int shorterCount = _memory.ContextAt(longest.Shorter).Count;
        ref ushort estimate = ref _estimates.ProbabilityOf(only, shorterCount, _lastSymbol, _lastWasLikely, _run);
        int probability = estimate;
        int decayed = probability - EscapeEstimates.Decay(probability);
        if (coder.Happens((uint)probability))
        {
            estimate = (ushort)(decayed + 128);
            only.Frequency += (byte)(only.Frequency < HighestOnlyFrequency ? 1 : 0);
            _lastWasLikely = 1;
            _run++;
            return Advance(ref only);
        }

        estimate = (ushort)decayed;
        _escapeFrequencyAfterMiss = EscapeEstimates.EscapeFrequencyAfterMiss(decayed);
        _lastWasLikely = 0;
        AllowAll();
        _possible[only.Symbol] = 0;
        return DecodeAfterEscape(ref coder, ref longest);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int DecodeAfterEscape(ref RangeDecoder coder, ref Context longest)
    {
        int excluded = longest.Count;
        ref Context current = ref longest;
        while (current.Shorter != 0)
        {
            int address = current.Shorter;
            current = ref _memory.ContextAt(address);
            _memory.Prefetch(current.Shorter);
            _shortfall++;

            // A shorter context has all the candidates of a longer one, so with as many it has nothing new.
            if (current.Count == excluded)
                continue;

            Span<Candidate> list = _memory.ListOf(current);
            uint sum = SumOfPossible(list);

            // A context that has every symbol escapes only to mark the end, and keeps no estimate.
            EscapeMean unused = default;
            scoped ref EscapeMean mean = ref unused;
            if (current.Count < Alphabet)
                mean = ref _estimates.MeanOf(current, _memory.ContextAt(current.Shorter).Count, excluded, _lastSymbol);

            uint total = sum + mean.Use();
            uint share = coder.Divide(total);
            if (share < sum)
            {
                mean.NoteHit();
                _run = FreshRun;
                int index = TakePossible(ref coder, list, share);
                return Learn(address, ref RewardInPlace(ref current, ref list[index], index));
            }

            if (share >= total)
                return NoSymbol;
            coder.Take(sum, total - sum);
            mean.NoteEscape(total);
            Exclude(list);
            excluded = list.Length;
        }

        return NoSymbol;
    }

    /// <summary>Moves on from a symbol that the longest context has offered.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Advance(ref Candidate found)
    {
        int successor = found.Successor;
        if (_shortfall != 0 || successor <= _memory.TextEnd)
            return Learn(_longest, ref found);
        _longest = successor;
        _lastSymbol = found.Symbol;
        return found.Symbol;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AllowAll() => Unsafe.InitBlockUnaligned(ref _possible[0], byte.MaxValue, Alphabet);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Exclude(Span<Candidate> list)
    {
        foreach (ref Candidate candidate in list)
            _possible[candidate.Symbol] = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint SumOfPossible(Span<Candidate> list)
    {
        uint sum = 0;
        foreach (ref Candidate candidate in list)
            sum += (uint)(candidate.Frequency & _possible[candidate.Symbol]);
        return sum;
    }

    /// <returns>The index of the candidate that holds the share.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int TakePossible(ref RangeDecoder coder, scoped Span<Candidate> list, uint share)
    {
        uint sum = 0;
        for (int index = 0; ; index++)
        {
            ref Candidate candidate = ref list[index];
            uint frequency = (uint)(candidate.Frequency & _possible[candidate.Symbol]);
            sum += frequency;
            if (share < sum)
            {
                coder.Take(sum - frequency, frequency);
                return index;
            }
        }
    }

    [InlineArray(Alphabet)]
    private struct SymbolMasks
    {
        private byte _mask;
    }
}
