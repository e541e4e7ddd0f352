using System.Text;

namespace Archives.Formats.FileSystems.Fat;

/// <summary>
/// Collects a long name from the entries before a short one, which hold its pieces from last to first.
/// </summary>
internal sealed class LongName
{
    private const int MostPieces = 20;
    private const int PieceSize = 26;
    private const int LastPieceFlag = 0x40;
    private const int ChecksumAt = 13;

    private readonly byte[] _utf16 = new byte[MostPieces * PieceSize];
    private int _pieces;
    private int _missing;
    private byte _checksum;

    public void Add(ReadOnlySpan<byte> entry)
    {
        int number = entry[0] & ~LastPieceFlag;
        if ((entry[0] & LastPieceFlag) != 0)
        {
            _pieces = number;
            _missing = number;
            _checksum = entry[ChecksumAt];
        }

        if (number is 0 or > MostPieces || number != _missing || entry[ChecksumAt] != _checksum)
        {
            Clear();
            return;
        }

        // The letters lie around the fields that old systems look at.
        _missing--;
        Span<byte> piece = _utf16.AsSpan(_missing * PieceSize);
        entry[1..11].CopyTo(piece);
        entry[14..26].CopyTo(piece[10..]);
        entry[28..32].CopyTo(piece[22..]);
    }

    /// <summary>
    /// The name, if it is whole and belongs to this short name. A system that knows no long names leaves stale ones
    /// behind, so a wrong checksum is no damage.
    /// </summary>
    public string? For(ReadOnlySpan<byte> shortName)
    {
        byte sum = 0;
        foreach (byte letter in shortName)
            sum = (byte)(byte.RotateRight(sum, 1) + letter);
        if (_missing > 0 || !Checksum.Matches(_checksum, sum))
            return null;
        string name = Encoding.Unicode.GetString(_utf16, 0, _pieces * PieceSize);
        int end = name.AsSpan().IndexOfAny('\0', '\uFFFF');
        name = end < 0 ? name : name[..end];
        return name.Length > 0 ? name : null;
    }

    public void Clear() => _pieces = _missing = 0;
}
