using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>The last four distances and the last length, which later matches refer to by short codes.</summary>
internal struct RecentMatches
{
    private Distances _distances;

    public int LastLength { get; set; }

    /// <summary>The distance of this age, 0 being the latest.</summary>
    public readonly long this[int age] => _distances[age];

    /// <summary>Makes a distance the latest, and drops the oldest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(long distance)
    {
        _distances[3] = _distances[2];
        _distances[2] = _distances[1];
        _distances[1] = _distances[0];
        _distances[0] = distance;
    }

    /// <summary>Makes the distance of this age the latest, and returns it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Promote(int age)
    {
        long distance = _distances[age];
        for (; age > 0; age--)
            _distances[age] = _distances[age - 1];
        _distances[0] = distance;
        return distance;
    }

    [InlineArray(4)]
    private struct Distances
    {
        private long _distance;
    }
}
