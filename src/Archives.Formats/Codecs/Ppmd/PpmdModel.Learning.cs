using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Ppmd;

// How the tree of contexts grows. New candidates inherit their frequency from a shorter context, by Shkarin's formulas.
internal sealed partial class PpmdModel
{
    /// <summary>Takes in a symbol that the context at <paramref name="address"/> has offered, and returns it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Learn(int address, ref Candidate found)
    {
        _memory.Prefetch(found.Successor);
        byte symbol = found.Symbol;
        _lastSymbol = symbol;
        ref Context owner = ref _memory.ContextAt(address);
        if (found.Frequency < HighestFrequency / 4 && owner.Shorter != 0)
            RewardInShorter(ref _memory.ContextAt(owner.Shorter), symbol);

        int next;
        if (_shortfall == 0)
        {
            // A context of the full order has no longer one, so it shares the successor of its shorter one.
            next = BuildSuccessor(owner.Shorter, symbol, found.Successor);
            found.Successor = next;
        }
        else
        {
            next = Extend(address, ref owner, ref found);
        }

        if (next == 0)
        {
            Restart();
            return symbol;
        }

        _longest = next;
        while (_memory.MustGrow)
            _longest += _memory.Grow();
        return symbol;
    }

    /// <summary>Notes the symbol in the text, and adds it to the contexts that escaped.</summary>
    /// <returns>The context for the next symbol, or 0 if the memory is full.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Extend(int address, ref Context owner, ref Candidate found)
    {
        if (!_memory.TryAppendText(found.Symbol))
            return 0;

        int successorOfAdded = _memory.TextEnd;
        int next = found.Successor;
        if (next == 0)
        {
            found.Successor = successorOfAdded;
            next = address;
        }
        else
        {
            if (next <= _memory.TextEnd)
                next = BuildSuccessor(address, found.Symbol, next);
            if (next == 0)
                return 0;

            _shortfall--;
            if (_shortfall == 0)
            {
                successorOfAdded = next;
                _memory.TextEnd -= address == _longest ? 0 : 1;
            }
        }

        for (int escaped = _longest; escaped != address;)
        {
            ref Context longer = ref _memory.ContextAt(escaped);
            if (!TryAdd(ref longer, owner, found, successorOfAdded))
                return 0;
            escaped = longer.Shorter;
        }

        return next;
    }

    /// <summary>Adds to <paramref name="longer"/> the candidate that was found in <paramref name="source"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryAdd(ref Context longer, in Context source, in Candidate found, int successor)
    {
        int count = longer.Count;
        int total;
        int list;
        if (count == 1)
        {
            list = _memory.AllocateList(2);
            if (list == 0)
                return false;
            Candidate only = longer.Only;
            int raised = only.Frequency < 30 ? 2 * only.Frequency : HighestFrequency - Reward;
            ref Candidate first = ref _memory.ListAt(list, 1)[0];
            first = only;
            first.Frequency = (byte)raised;
            total = raised + _escapeFrequencyAfterMiss + (source.Count > 3 ? 1 : 0);
        }
        else
        {
            list = _memory.LengthenList(longer.List, count);
            if (list == 0)
                return false;
            total = longer.Total;
            bool isSparse = (4 * count <= source.Count) & (total <= 8 * count);
            total += (2 * count < source.Count ? 1 : 0) + (2 * (isSparse ? 1 : 0));
        }

        int weight = 2 * found.Frequency * (total + 6);
        int rivals = source.Total - source.Count - (found.Frequency - 1) + total;
        int frequency;
        if (weight < 6 * rivals)
        {
            frequency = 1 + (weight > rivals ? 1 : 0) + (weight >= 4 * rivals ? 1 : 0);
            total += 3;
        }
        else
        {
            frequency = 4 + (weight >= 9 * rivals ? 1 : 0) + (weight >= 12 * rivals ? 1 : 0)
                + (weight >= 15 * rivals ? 1 : 0);
            total += frequency;
        }

        ref Candidate added = ref _memory.ListAt(list + (count * Candidate.Size), 1)[0];
        added.Symbol = found.Symbol;
        added.Frequency = (byte)frequency;
        added.Successor = successor;
        longer.Count = (ushort)(count + 1);
        longer.Total = (ushort)total;
        longer.List = list;
        return true;
    }

    /// <summary>
    /// Gives a symbol a context as its successor, where it has only a place in the text. The shorter contexts that
    /// point to the same place get theirs first. Each new context offers the byte that stands there.
    /// </summary>
    /// <returns>
    /// The symbol's successor in the context at <paramref name="address"/>, or 0 if the memory is full.
    /// </returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int BuildSuccessor(int address, byte symbol, int place)
    {
        ref Context owner = ref _memory.ContextAt(address);
        ref Candidate candidate = ref Find(ref owner, symbol);
        if (candidate.Successor != place)
            return candidate.Successor;

        int shorter = owner.Shorter == 0 ? address : BuildSuccessor(owner.Shorter, symbol, place);
        int built = shorter == 0 ? 0 : _memory.AllocateContext();
        if (built == 0)
            return 0;

        byte following = _memory.TextAt(place);
        ref Context successor = ref _memory.ContextAt(built);
        successor.Count = 1;
        successor.Only.Symbol = following;
        successor.Only.Frequency = InheritedFrequency(ref _memory.ContextAt(shorter), following);
        successor.Only.Successor = place + 1;
        successor.Shorter = shorter;
        candidate.Successor = built;
        return built;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte InheritedFrequency(ref Context shorter, byte symbol)
    {
        if (shorter.Count == 1)
            return shorter.Only.Frequency;
        uint own = Find(ref shorter, symbol).Frequency - 1u;
        uint others = (uint)(shorter.Total - shorter.Count) - own;
        if (2 * own <= others)
            return (byte)(5 * own > others ? 2 : 1);
        return (byte)(1 + (((2 * own) + (3 * others) - 1) / (2 * others)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Candidate Find(ref Context owner, byte symbol)
    {
        if (owner.Count == 1)
            return ref owner.Only;
        Span<Candidate> list = _memory.ListOf(owner);
        return ref list[IndexOf(list, symbol)];
    }
}
