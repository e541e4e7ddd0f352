using System.Text;

namespace Archives.Formats.Unsupported;

/// <summary>
/// A format that is known but not read. Naming it tells the user that its raw bytes are all that was delivered.
/// </summary>
internal sealed class UnreadFormat : IContainerFormat
{
    /// <summary>How many bytes every check may index. It is less than any real file of these formats.</summary>
    public const int ShortestHead = 32;

    private const char AnyByte = '?';

    private readonly int _offset;
    private readonly string[] _magics;
    private readonly Check? _check;
    private readonly Check? _proof;
    private readonly byte[] _firstBytes;

    /// <param name="name">The format's name.</param>
    /// <param name="magic">
    /// One character for each byte. Either it holds a byte that text does not, or the check demands one.
    /// </param>
    /// <param name="or">The magics of variants.</param>
    /// <param name="at">The offset of each.</param>
    /// <param name="check">Confirms a magic that is too short to trust.</param>
    /// <param name="proof">
    /// Confirms the header in the middle of another file, where the magic and the check are too little.
    /// </param>
    public UnreadFormat(
        string name, string magic, string[]? or = null, int at = 0, Check? check = null, Check? proof = null)
    {
        Name = name;
        _magics = [magic, .. or ?? []];
        _offset = at;
        _check = check;
        _proof = proof;
        _firstBytes = Array.ConvertAll(_magics, static each => (byte)each[0]);
    }

    public delegate bool Check(ReadOnlySpan<byte> head);

    public string Name { get; }

    public SourceAccess Access => SourceAccess.Forward;

    public ReadOnlySpan<byte> FirstBytes => _offset == 0 ? _firstBytes : [];

    public IReadOnlyList<Signature> Signatures => field ??= [.. _magics.DistinctBy(LongestPiece).Select(SignatureOf)];

    public Confidence Probe(in Sample sample) => Matches(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) =>
        throw Damage.Unsupported($"The {Name} format");

    private static bool StartsWith(ReadOnlySpan<byte> bytes, string magic)
    {
        for (int index = 0; index < magic.Length; index++)
        {
            if (index == bytes.Length || (magic[index] != bytes[index] && magic[index] != AnyByte))
                return false;
        }

        return true;
    }

    private static string LongestPiece(string magic)
    {
        string longest = "";
        foreach (string piece in magic.Split(AnyByte))
            longest = piece.Length > longest.Length ? piece : longest;
        return longest;
    }

    private Signature SignatureOf(string magic)
    {
        string piece = LongestPiece(magic);
        int offset = _offset + magic.IndexOf(piece, StringComparison.Ordinal);
        return new Signature(
            Encoding.Latin1.GetBytes(piece), offset, head => Matches(head) && _proof?.Invoke(head) != false);
    }

    private bool Matches(ReadOnlySpan<byte> head)
    {
        if (head.Length < ShortestHead)
            return false;
        foreach (string magic in _magics)
        {
            if (StartsWith(head[_offset..], magic))
                return _check?.Invoke(head) != false;
        }

        return false;
    }
}
