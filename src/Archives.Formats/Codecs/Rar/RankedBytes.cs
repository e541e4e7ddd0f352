using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// The 256 byte values, kept sorted by how often they were used. RAR 1.5 has fixed codes for the ranks, and adapts by
/// moving the values.
/// </summary>
/// <param name="highestCount">The count past which all counts are set back.</param>
internal sealed class RankedBytes(int highestCount)
{
    private const int Size = 256;
    private const int Groups = 8;

    private readonly byte[] _values = new byte[Size];
    private readonly byte[] _counts = new byte[Size];

    /// <summary>For each count, the best rank that has it.</summary>
    private readonly byte[] _firstWithCount = new byte[Size];

    /// <summary>Ranks the values from 0 on, upwards for a step of 1 and downwards for -1.</summary>
    public void Reset(int step)
    {
        for (int rank = 0; rank < Size; rank++)
            _values[rank] = (byte)(rank * step);
        Array.Clear(_counts);
        Array.Clear(_firstWithCount);
    }

    /// <summary>Keeps the order, and gives each eighth of the values one count, from 7 down to 0.</summary>
    public void FlattenCounts()
    {
        Array.Clear(_firstWithCount);
        for (int group = 0; group < Groups; group++)
        {
            byte count = (byte)(Groups - 1 - group);
            _counts.AsSpan(group * Size / Groups, Size / Groups).Fill(count);
            _firstWithCount[count] = (byte)(group * Size / Groups);
        }
    }

    /// <summary>Returns the value of a rank, and moves it ahead of those that had its count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte Use(int rank)
    {
        if (_counts[rank] == highestCount)
            FlattenCounts();
        byte value = _values[rank];
        byte count = _counts[rank];
        int better = _firstWithCount[count]++;
        _values[rank] = _values[better];
        _counts[rank] = _counts[better];
        _values[better] = value;
        _counts[better] = (byte)(count + 1);
        return value;
    }
}
