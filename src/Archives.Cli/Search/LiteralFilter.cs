using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;

namespace Archives.Cli.Search;

/// <summary>
/// Finds a pattern's <see cref="RequiredLiterals"/> in bytes, many times faster than the pattern could run. Text that
/// has none of them need not even be decoded.
/// </summary>
internal sealed class LiteralFilter
{
    private const int StepSize = 4 << 10;
    private const int Overlap = 2 * RequiredLiterals.LongestLiteral;

    private readonly string[] _literals;
    private readonly StringComparison _comparison;
    private readonly SearchValues<string> _narrow;

    // The one letter outside ASCII that the engine takes for one inside, if it ignores case.
    private readonly bool _seeksKelvinSign;

    private LiteralFilter(string[] literals, bool ignoresCase)
    {
        _literals = literals;
        _comparison = ignoresCase ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal;
        _narrow = SearchValues.Create(literals, _comparison);
        _seeksKelvinSign = ignoresCase && literals.Any(literal => literal.Contains('k', _comparison));
    }

    /// <summary>Made for the first binary file. Threads that race make equal ones.</summary>
    private SearchValues<string> Wide =>
        field ??= SearchValues.Create([.. _literals.Select(literal => string.Join('\0', [.. literal]))], _comparison);

    public static LiteralFilter? For(string expression, bool ignoresCase) =>
        RequiredLiterals.Of(expression, out bool ignoresCaseItself) is { } literals
            ? new LiteralFilter(literals, ignoresCase || ignoresCaseItself)
            : null;

    /// <summary>Where the first literal may start, or -1 if there is none.</summary>
    public int IndexIn(ReadOnlySpan<byte> bytes) => IndexOf(_narrow, bytes);

    /// <summary>Whether the bytes hold a literal with a zero between each two letters, as UTF-16 has it.</summary>
    public bool IsWideIn(ReadOnlySpan<byte> bytes) => IndexOf(Wide, bytes) >= 0;

    /// <summary>The runtime searches for several strings only among characters, so each byte becomes one.</summary>
    [SkipLocalsInit]
    private int IndexOf(SearchValues<string> literals, ReadOnlySpan<byte> bytes)
    {
        Span<char> widened = stackalloc char[StepSize + Overlap];
        for (int start = 0; start < bytes.Length; start += StepSize)
        {
            ReadOnlySpan<byte> step = bytes[start..Math.Min(bytes.Length, start + widened.Length)];
            int found = widened[..Encoding.Latin1.GetChars(step, widened)].IndexOfAny(literals);
            if (_seeksKelvinSign && (found < 0 ? step : step[..found]).IndexOf("\u212A"u8) is >= 0 and int sign)
                found = sign;

            // A longer literal that starts before one in the overlap may not have fitted, so the next step decides.
            if (found is >= 0 and < StepSize)
                return start + found;
        }

        return -1;
    }
}
