using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Ppmd;

// Units are handed out in runs of 38 sizes, with a stack of free runs for each. An address of 0 means no room.
internal sealed partial class ModelMemory
{
    private const int SizeClasses = 38;
    private const int LongestRun = 128;
    private const int FailuresBetweenMerges = 255;

    private FreeRunStacks _freeRuns;
    private int _failuresUntilMerge;

    private static ReadOnlySpan<byte> UnitsOfClass =>
    [
        1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 21, 24, 28, 32, 36, 40, 44, 48, 52,
        56, 60, 64, 68, 72, 76, 80, 84, 88, 92, 96, 100, 104, 108, 112, 116, 120, 124, 128,
    ];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int AllocateContext()
    {
        if (_gapEnd == _gapStart)
            return Allocate(sizeClass: 0);
        _gapEnd -= Unit;
        return _gapEnd;
    }

    public int AllocateList(int count) => Allocate(ClassOfList(count));

    public void FreeList(int address, int count) => Push(address, ClassOfList(count));

    /// <summary>Makes room for one more candidate in a list.</summary>
    /// <returns>The list's address.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int LengthenList(int address, int count)
    {
        if (count % 2 != 0)
            return address;
        int sizeClass = ClassOfList(count);
        return count < 2 * UnitsOfClass[sizeClass] ? address : MoveToNextClass(address, count, sizeClass);
    }

    /// <returns>The list's address.</returns>
    public int ShortenList(int address, int oldCount, int count)
    {
        int oldClass = ClassOfList(oldCount);
        int sizeClass = ClassOfList(count);
        if (sizeClass == oldClass)
            return address;
        if (_freeRuns[sizeClass] == 0)
        {
            FreeTail(address, oldClass, sizeClass);
            return address;
        }

        int moved = Pop(sizeClass);
        ListAt(address, count).CopyTo(ListAt(moved, count));
        Push(address, oldClass);
        return moved;
    }

    /// <summary>The smallest class with room for this many units.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ClassOf(int units) => units switch
    {
        <= 4 => units - 1,
        <= 12 => 4 + ((units - 5) / 2),
        <= 24 => 8 + ((units - 13) / 3),
        _ => 12 + ((units - 25) / 4),
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ClassOfList(int count) => ClassOf((count + 1) >> 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref FreeRun RunAt(int address) => ref First<FreeRun>(address, Unit);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Push(int address, int sizeClass)
    {
        RunAt(address) = new FreeRun { Units = UnitsOfClass[sizeClass], Next = _freeRuns[sizeClass] };
        _freeRuns[sizeClass] = address;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Pop(int sizeClass)
    {
        int address = _freeRuns[sizeClass];
        _freeRuns[sizeClass] = RunAt(address).Next;
        return address;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int MoveToNextClass(int address, int count, int sizeClass)
    {
        int moved = Allocate(sizeClass + 1);
        if (moved == 0)
            return 0;
        ListAt(address, count).CopyTo(ListAt(moved, count));
        Push(address, sizeClass);
        return moved;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Allocate(int sizeClass)
    {
        if (_freeRuns[sizeClass] != 0)
            return Pop(sizeClass);
        int length = UnitsOfClass[sizeClass] * Unit;
        if (length > _gapEnd - _gapStart)
            return AllocateWithoutGap(sizeClass);
        _gapStart += length;
        return _gapStart - length;
    }

    /// <summary>Tries merging free runs, then splitting a longer one, and at last takes room from the text.</summary>
    private int AllocateWithoutGap(int sizeClass)
    {
        if (_failuresUntilMerge == 0)
        {
            _failuresUntilMerge = FailuresBetweenMerges;
            MergeFreeRuns();
            if (_freeRuns[sizeClass] != 0)
                return Pop(sizeClass);
        }

        for (int larger = sizeClass + 1; larger < SizeClasses; larger++)
        {
            if (_freeRuns[larger] == 0)
                continue;
            int address = Pop(larger);
            FreeTail(address, larger, sizeClass);
            return address;
        }

        _failuresUntilMerge--;
        int length = UnitsOfClass[sizeClass] * Unit;
        if (_unitsStart - TextEnd <= length)
            return 0;
        _unitsStart -= length;
        return _unitsStart;
    }

    private void FreeTail(int address, int oldClass, int keptClass)
    {
        int kept = UnitsOfClass[keptClass];
        FreeUnits(address + (kept * Unit), UnitsOfClass[oldClass] - kept);
    }

    /// <summary>Frees any number of units, as runs of the sizes that exist.</summary>
    private void FreeUnits(int address, int units)
    {
        for (; units > LongestRun; units -= LongestRun)
        {
            Push(address, SizeClasses - 1);
            address += LongestRun * Unit;
        }

        int sizeClass = ClassOf(units);
        if (UnitsOfClass[sizeClass] > units)
        {
            sizeClass--;
            int head = UnitsOfClass[sizeClass];
            Push(address + (head * Unit), ClassOf(units - head));
        }

        Push(address, sizeClass);
    }

    /// <summary>The order of the visits decides that of the stacks, and so where later lists come to lie.</summary>
    private void MergeFreeRuns()
    {
        int chain = 0;
        for (int sizeClass = 0; sizeClass < SizeClasses; sizeClass++)
        {
            while (_freeRuns[sizeClass] != 0)
            {
                int address = Pop(sizeClass);
                RunAt(address).Next = chain;
                chain = address;
            }
        }

        for (int address = chain; address != 0; address = RunAt(address).Next)
            AbsorbNeighbours(address);

        // Absorbed runs leave the chain first, since freeing may write over them.
        ref int link = ref chain;
        while (link != 0)
        {
            ref FreeRun run = ref RunAt(link);
            if (run.Units == 0)
                link = run.Next;
            else
                link = ref run.Next;
        }

        while (chain != 0)
        {
            FreeRun run = RunAt(chain);
            FreeUnits(chain, run.Units);
            chain = run.Next;
        }
    }

    /// <summary>Adds the free runs that follow this one to it, and leaves them with no units.</summary>
    private void AbsorbNeighbours(int address)
    {
        ref FreeRun run = ref RunAt(address);
        while (run.Units != 0)
        {
            int end = address + (run.Units * Unit);
            ref FreeRun neighbour = ref RunAt(end);
            bool isGap = end == _gapStart && _gapStart != _gapEnd;
            if (isGap || neighbour.InUse != 0 || run.Units + neighbour.Units > ushort.MaxValue)
                return;
            run.Units += neighbour.Units;
            neighbour.Units = 0;
        }
    }

    private void ShiftFreeRuns(int shift)
    {
        for (int sizeClass = 0; sizeClass < SizeClasses; sizeClass++)
        {
            ref int link = ref _freeRuns[sizeClass];
            while (link != 0)
            {
                int address = link;
                link += shift;
                link = ref RunAt(address).Next;
            }
        }
    }

    [InlineArray(SizeClasses)]
    private struct FreeRunStacks
    {
        private int _top;
    }
}
