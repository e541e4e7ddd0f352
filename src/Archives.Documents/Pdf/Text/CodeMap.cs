using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>Values for a font's codes. A range costs the same however many codes it has.</summary>
internal sealed class CodeMap<T>(Budget budget)
{
    private const int SizeOfEntry = 96;

    private readonly Dictionary<uint, T> _singles = [];
    private readonly List<(uint First, uint Last, T Value)> _ranges = [];
    private bool _isSorted;

    public void Add(uint first, uint last, T value)
    {
        budget.Charge(SizeOfEntry);
        budget.UseScratch(SizeOfEntry);
        if (first == last)
            _singles[first] = value;
        else
            _ranges.Add((first, last, value));
        _isSorted = false;
    }

    /// <param name="code">A code.</param>
    /// <param name="value">The value of its range.</param>
    /// <param name="index">Its place in that range.</param>
    public bool TryFind(uint code, out T? value, out uint index)
    {
        index = 0;
        if (_singles.TryGetValue(code, out value))
            return true;
        if (!_isSorted)
            _ranges.Sort(static (left, right) => left.First.CompareTo(right.First));
        _isSorted = true;

        int after = 0;
        for (int end = _ranges.Count; after < end;)
        {
            int middle = (after + end) / 2;
            if (_ranges[middle].First <= code)
                after = middle + 1;
            else
                end = middle;
        }

        if (after == 0 || _ranges[after - 1].Last < code)
            return false;
        value = _ranges[after - 1].Value;
        index = code - _ranges[after - 1].First;
        return true;
    }
}
