namespace Archives.Pipeline;

/// <summary>
/// The name of a piece that was cut from a file: <c>a.7z.001</c> from 7-Zip, or <c>a.tgz.aa</c>, <c>xaa</c> and
/// <c>a.tar.part-00</c> from <c>split</c>.
/// </summary>
/// <param name="Stem">What all pieces share.</param>
/// <param name="Counter">The digits or letters that count them.</param>
internal readonly record struct PieceName(string Stem, string Counter)
{
    private const int LongestCounter = 5;
    private const string Separators = ".-_";

    public bool IsNumbered => char.IsAsciiDigit(Counter[0]);

    /// <summary>Whether it is <c>aa</c>, <c>00</c> or <c>01</c>, at any width.</summary>
    public bool MayBeFirst => Counter.AsSpan().TrimStart(IsNumbered ? '0' : 'a') is "" or "1";

    /// <summary>Whether the counter is one that little else than a piece ends with.</summary>
    public bool HasTellingCounter => !IsNumbered || Counter[0] == '0' || Counter.Length == 3;

    /// <summary>The name of the file that was cut, as far as the stem shows it.</summary>
    public ReadOnlySpan<char> Whole
    {
        get
        {
            ReadOnlySpan<char> stem = Stem.AsSpan().TrimEnd(Separators);
            return stem.EndsWith("part", StringComparison.OrdinalIgnoreCase) ? stem[..^4].TrimEnd(Separators) : stem;
        }
    }

    /// <summary>The piece that is counted zero, or <c>aa</c>.</summary>
    public PieceName Lowest => this with { Counter = new string(IsNumbered ? '0' : 'a', Counter.Length) };

    /// <summary>Whether the counter stands apart, so that it is not just the end of a word or a hash.</summary>
    public bool IsSetOff => Stem is "x" || Whole.Length < Stem.Length;

    /// <summary>
    /// Any two letters may count a piece, but most are an extension. So letters are taken only up to <c>az</c>, and
    /// the later pieces are known by following the first.
    /// </summary>
    public static PieceName? Parse(ReadOnlySpan<char> name)
    {
        int start = name switch
        {
            [.., >= '0' and <= '9', >= '0' and <= '9'] => name.LastIndexOfAnyExceptInRange('0', '9') + 1,
            [.., 'a', >= 'a' and <= 'z'] => name[..^1].LastIndexOfAnyExcept('a') + 1,
            _ => 0,
        };
        return start > 0 && name.Length - start <= LongestCounter
            ? new PieceName(name[..start].ToString(), name[start..].ToString())
            : null;
    }

    /// <summary>The piece that follows.</summary>
    public PieceName Next()
    {
        (char lowest, char highest) = IsNumbered ? ('0', '9') : ('a', 'z');
        int carried = Counter.AsSpan().LastIndexOfAnyExcept(highest);
        string front = carried < 0 ? $"{(char)(lowest + 1)}" : $"{Counter[..carried]}{(char)(Counter[carried] + 1)}";
        return this with { Counter = front + new string(lowest, Counter.Length - carried - 1) };
    }

    /// <summary>
    /// GNU split never runs out of names: it goes on from <c>yz</c> to <c>zaaa</c>, and from <c>89</c> to <c>9000</c>.
    /// </summary>
    public PieceName Widened() => this with { Counter = Counter + (IsNumbered ? "00" : "aa") };

    public override string ToString() => Stem + Counter;
}
