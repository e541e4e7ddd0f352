using Archives.Authoring;

namespace Archives.Cli.Search;

/// <summary>Picks runs of printable ASCII out of other bytes, as <c>strings</c> does, and has each searched.</summary>
/// <param name="wide">Whether the letters sought are two bytes each, in either order and at any offset.</param>
/// <param name="filter">Tells where no run can match.</param>
/// <param name="search">Gets a line for each run.</param>
internal sealed class TextRuns(bool wide, LiteralFilter? filter, LineSearch search) : IDisposable
{
    // Shorter runs occur by chance. In UTF-16 text, where every letter is two bytes of anything, so do longer ones.
    private readonly int _shortest = wide ? 4 : 8;
    private readonly byte[] _start = new byte[8];
    private readonly PooledBuffer<byte> _text = new();
    private long _length;
    private bool _wantsZero;

    public LineSearch Search => search;

    public void Append(ReadOnlySpan<byte> bytes)
    {
        if (filter is null || (wide ? filter.IsWideIn(bytes) : filter.IndexIn(bytes) >= 0))
        {
            Extract(bytes);
            return;
        }

        // Only the runs at the two ends are left, which may have a literal in another piece.
        int first = 0;
        while (first < bytes.Length && !EndsEveryRun(bytes, first))
            first++;
        int last = bytes.Length - 1;
        while (last > first && !EndsEveryRun(bytes, last))
            last--;
        Extract(bytes[..Math.Min(first + 1, bytes.Length)]);
        Extract(bytes[(last + 1)..]);
    }

    public void Dispose()
    {
        _text.Dispose();
        search.Dispose();
    }

    private static bool IsLetter(byte value) => value is (>= 0x20 and < 0x7F) or (byte)'\t';

    /// <summary>Whether no run goes on past a byte, whatever came before.</summary>
    private bool EndsEveryRun(ReadOnlySpan<byte> bytes, int at) =>
        !IsLetter(bytes[at]) && (!wide || (at > 0 && !IsLetter(bytes[at - 1])));

    private void Extract(ReadOnlySpan<byte> bytes)
    {
        _text.EnsureLength((2 * bytes.Length) + _start.Length);
        Span<byte> text = _text.Array;
        int count = 0;
        foreach (byte next in bytes)
        {
            bool isLetter = IsLetter(next);
            if (_wantsZero ? next != 0 : !isLetter)
            {
                if (_length >= _shortest)
                    text[count++] = (byte)'\n';
                _length = 0;
            }

            _wantsZero = wide && isLetter;
            if (!isLetter)
                continue;

            if (_length >= _shortest)
                text[count++] = next;
            else
                _start[_length] = next;
            if (++_length == _shortest)
            {
                _start.AsSpan(0, _shortest).CopyTo(text[count..]);
                count += _shortest;
            }
        }

        search.Append(text[..count]);
    }
}
