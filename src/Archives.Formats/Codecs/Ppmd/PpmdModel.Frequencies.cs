using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Ppmd;

// How frequencies change within one context. A candidate may move, so these return where it is afterwards.
internal sealed partial class PpmdModel
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Swap(ref Candidate left, ref Candidate right)
    {
        Candidate kept = left;
        left = right;
        right = kept;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int IndexOf(Span<Candidate> list, byte symbol)
    {
        int index = 0;
        while (list[index].Symbol != symbol)
            index++;
        return index;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Candidate RewardInPlace(ref Context owner, ref Candidate found, int index)
    {
        found.Frequency += Reward;
        owner.Total += Reward;
        return ref found.Frequency > HighestFrequency ? ref Halve(ref owner, index) : ref found;
    }

    /// <summary>Keeps the list roughly sorted, so that searches are short.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Candidate RewardAndPromote(ref Context owner, Span<Candidate> list, int index)
    {
        ref Candidate found = ref list[index];
        ref Candidate before = ref list[index - 1];
        int frequency = found.Frequency + Reward;
        owner.Total += Reward;
        if (frequency <= before.Frequency)
        {
            found.Frequency = (byte)frequency;
            return ref found;
        }

        Swap(ref found, ref before);
        before.Frequency = (byte)frequency;
        return ref frequency > HighestFrequency ? ref Halve(ref owner, index - 1) : ref before;
    }

    /// <summary>A symbol that is still rare in one context also gains a little in the next shorter one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RewardInShorter(ref Context shorter, byte symbol)
    {
        if (shorter.Count == 1)
        {
            shorter.Only.Frequency += (byte)(shorter.Only.Frequency < 32 ? 1 : 0);
            return;
        }

        Span<Candidate> list = _memory.ListOf(shorter);
        int index = IndexOf(list, symbol);
        if (index > 0 && list[index].Frequency >= list[index - 1].Frequency)
        {
            Swap(ref list[index], ref list[index - 1]);
            index--;
        }

        if (list[index].Frequency < HighestFrequency - 9)
        {
            list[index].Frequency += 2;
            shorter.Total += 2;
        }
    }

    /// <summary>
    /// Halves all frequencies and sorts the list. A context of the full order forgets its rarest symbols.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ref Candidate Halve(ref Context owner, int foundIndex)
    {
        Span<Candidate> list = _memory.ListOf(owner);
        Candidate found = list[foundIndex];
        list[..foundIndex].CopyTo(list[1..]);
        found.Frequency += Reward;
        list[0] = found;

        int rounding = _shortfall == 0 ? 0 : 1;
        int escape = owner.Total + Reward;
        int sum = 0;
        for (int index = 0; index < list.Length; index++)
        {
            Candidate halved = list[index];
            escape -= halved.Frequency;
            halved.Frequency = (byte)((halved.Frequency + rounding) >> 1);
            sum += halved.Frequency;

            int place = index;
            for (; place > 0 && list[place - 1].Frequency < halved.Frequency; place--)
                list[place] = list[place - 1];
            list[place] = halved;
        }

        int kept = list.Length;
        while (list[kept - 1].Frequency == 0)
            kept--;
        escape += list.Length - kept;
        if (kept == 1)
            return ref KeepOnlyFirst(ref owner, escape);

        owner.List = _memory.ShortenList(owner.List, list.Length, kept);
        owner.Count = (ushort)kept;
        owner.Total = (ushort)(sum + ((escape + 1) >> 1));
        return ref _memory.ListOf(owner)[0];
    }

    private ref Candidate KeepOnlyFirst(ref Context owner, int escape)
    {
        Candidate only = _memory.ListOf(owner)[0];
        do
        {
            only.Frequency = (byte)((only.Frequency + 1) >> 1);
            escape >>= 1;
        }
        while (escape > 1);

        _memory.FreeList(owner.List, owner.Count);
        owner.Count = 1;
        owner.Only = only;
        return ref owner.Only;
    }
}
