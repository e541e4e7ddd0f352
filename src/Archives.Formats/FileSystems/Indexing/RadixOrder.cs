namespace Archives.Formats.FileSystems.Indexing;

/// <summary>An order of rows, refined by stable sorts that take linear time.</summary>
internal sealed class RadixOrder
{
    private readonly ulong[] _keys;
    private int[] _spare;

    public RadixOrder(int count)
    {
        (_keys, _spare, Rows) = (new ulong[count], new int[count], new int[count]);
        for (int row = 0; row < count; row++)
            Rows[row] = row;
    }

    public int[] Rows { get; private set; }

    /// <summary>Rows with equal keys keep their order.</summary>
    public void SortBy(Func<int, ulong> keyOf)
    {
        ulong varying = 0;
        for (int row = 0; row < _keys.Length; row++)
        {
            _keys[row] = keyOf(row);
            varying |= _keys[row] ^ _keys[0];
        }

        Span<int> places = stackalloc int[256];
        for (int shift = 0; shift < 64; shift += 8)
        {
            if ((byte)(varying >> shift) == 0)
                continue;
            places.Clear();
            foreach (ulong key in _keys)
                places[(byte)(key >> shift)]++;
            for (int digit = 0, total = 0; digit < places.Length; digit++)
                (places[digit], total) = (total, total + places[digit]);
            foreach (int row in Rows)
                _spare[places[(byte)(_keys[row] >> shift)]++] = row;
            (Rows, _spare) = (_spare, Rows);
        }
    }
}
