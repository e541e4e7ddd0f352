using System.Runtime.CompilerServices;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>
/// Rows under numeric keys, in two flat arrays: filled in any order, then sorted and searched. Keys may repeat.
/// </summary>
/// <remarks>
/// It stands in for a dictionary because a row then costs eight bytes of overhead, no choice of keys can slow it down,
/// and its code
/// is compiled ahead of time, which the runtime's collections over our structs are not.
/// That needs <typeparamref name="T"/> to be ours.
/// </remarks>
internal sealed class Table<T>(IndexBudget budget)
    where T : struct
{
    private const int FirstCapacity = 16;

    private ulong[] _keys = new ulong[FirstCapacity];
    private T[] _rows = new T[FirstCapacity];
    private int _sorted;

    public int Count { get; private set; }

    public ref T this[int row] => ref _rows[row];

    public ulong KeyAt(int row) => _keys[row];

    /// <summary>Appends a row, unless the budget is spent.</summary>
    /// <returns>Whether it was added.</returns>
    public bool Add(ulong key, in T row)
    {
        if (Count == _rows.Length)
        {
            int capacity = budget.Grow(Count, sizeof(ulong) + Unsafe.SizeOf<T>(), FirstCapacity);
            if (capacity == Count)
                return false;
            ulong[] keys = new ulong[capacity];
            var rows = new T[capacity];
            Array.Copy(_keys, keys, Count);
            Array.Copy(_rows, rows, Count);
            (_keys, _rows) = (keys, rows);
        }

        (_keys[Count], _rows[Count]) = (key, row);
        Count++;
        return true;
    }

    public void RemoveLast() => Count--;

    public void Clear() => Count = _sorted = 0;

    /// <summary>Orders the rows by key, then by <paramref name="thenBy"/>, then as they were added.</summary>
    public void Sort(Func<int, ulong>? thenBy = null)
    {
        _sorted = Count;
        int inOrder = 1;
        while (inOrder < Count && FollowsInOrder(inOrder, thenBy))
            inOrder++;
        if (inOrder >= Count)
            return;

        var order = new RadixOrder(Count);
        if (thenBy is not null)
            order.SortBy(thenBy);
        order.SortBy(KeyAt);
        Arrange(order.Rows);
    }

    /// <summary>
    /// The first row with this key among those that were there at the last <see cref="Sort"/>, or -1.
    /// </summary>
    public int Find(ulong key) => LowerBound(key) is int row && row < _sorted && _keys[row] == key ? row : -1;

    /// <summary>The rows with this key, from <c>First</c> up to but not including <c>End</c>.</summary>
    public RowRange FindAll(ulong key) => new(LowerBound(key), key == ulong.MaxValue ? _sorted : LowerBound(key + 1));

    private bool FollowsInOrder(int row, Func<int, ulong>? thenBy) => _keys[row - 1] == _keys[row]
        ? thenBy is null || thenBy(row - 1) <= thenBy(row)
        : _keys[row - 1] < _keys[row];

    private int LowerBound(ulong key)
    {
        int low = 0;
        for (int high = _sorted; low < high;)
        {
            int middle = (low + high) >>> 1;
            if (_keys[middle] < key)
                low = middle + 1;
            else
                high = middle;
        }

        return low;
    }

    /// <summary>
    /// Moves row <c>sources[i]</c> to place <c>i</c>, one cycle of the permutation at a time, so that no second copy is
    /// held.
    /// </summary>
    private void Arrange(int[] sources)
    {
        for (int start = 0; start < sources.Length; start++)
        {
            (ulong key, T row, int place) = (_keys[start], _rows[start], start);
            while (sources[place] != start)
            {
                int source = sources[place];
                (_keys[place], _rows[place], sources[place]) = (_keys[source], _rows[source], place);
                place = source;
            }

            (_keys[place], _rows[place], sources[place]) = (key, row, place);
        }
    }
}

internal readonly record struct RowRange(int First, int End);
