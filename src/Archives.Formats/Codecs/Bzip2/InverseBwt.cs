using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace Archives.Formats.Codecs.Bzip2;

/// <summary>
/// Undoes the Burrows-Wheeler transform. Each row leads to the row of the byte before it, and following that chain waits on a
/// cache miss for every byte. So the chain is cut into pieces at evenly spaced rows, many lanes follow a piece each with their
/// misses in flight together, and the pieces are joined afterwards.
/// </summary>
/// <remarks>
/// The links are a permutation whatever the input, because they come from counting the bytes. So every link is a row, every
/// piece ends at the start of one, and no row is visited twice.
/// </remarks>
internal ref struct InverseBwt
{
    private const int Lanes = 24;
    private const int SpacingShift = 10;
    private const int StartMark = int.MinValue;
    private const int None = -1;

    private readonly Span<int> _rows;
    private readonly ReadOnlySpan<int> _smaller;
    private readonly Span<Piece> _pieces;
    private readonly Span<byte> _scratch;
    private readonly int _firstStart;
    private readonly int _idleRow;

    // Lane n fills the n-th stretch of the scratch from its end, a byte a round. What does not fit goes after the last stretch.
    private readonly int _stretch;
    private PerLane _cursors;
    private PerLane _pieceOfLane;
    private int _started;
    private int _finished;

    private InverseBwt(Span<int> rows, ReadOnlySpan<int> smaller, int origin, Span<Piece> pieces, Span<byte> scratch)
    {
        _idleRow = rows.Length - 1;
        _rows = rows;
        _smaller = smaller[..256];
        _pieces = pieces;
        _scratch = scratch;
        _firstStart = origin & ((1 << SpacingShift) - 1);
        _stretch = StretchFor(_idleRow);
    }

    /// <summary>Restores <paramref name="text"/>, which has one byte for each row.</summary>
    /// <param name="rows">What <see cref="LastColumn"/> wrote, with room for one more. It is overwritten.</param>
    /// <param name="smaller">For each byte, how many rows hold a smaller one.</param>
    /// <param name="origin">The row of the text itself.</param>
    /// <param name="text">Receives the text.</param>
    public static void Restore(Span<int> rows, ReadOnlySpan<int> smaller, int origin, Span<byte> text)
    {
        int originPiece = origin >> SpacingShift;
        Span<Piece> pieces = stackalloc Piece[originPiece + 1 + ((text.Length - 1 - origin) >> SpacingShift)];
        using var scratch = new PooledBuffer<byte>((Lanes * StretchFor(text.Length)) + text.Length);
        var transform = new InverseBwt(rows[..(text.Length + 1)], smaller, origin, pieces, scratch.Array);
        transform.FollowInLanes();
        transform.FinishOneByOne();
        transform.Join(originPiece, text);
    }

    /// <summary>More than a lane's share, so that every piece has been started when the stretches are full.</summary>
    private static int StretchFor(int count) => (count / Lanes) + (count / 128) + 1;

    private readonly int StartOf(int piece) => _firstStart + (piece << SpacingShift);

    private readonly int Link(int entry) => (entry >> LastColumn.RankShift) + _smaller[(byte)entry];

    private void FollowInLanes()
    {
        // A lane without a piece circles on a row that links to itself: no byte is smaller than its zero.
        _rows[_idleRow] = _idleRow << LastColumn.RankShift;
        for (int piece = 0; piece < _pieces.Length; piece++)
            _rows[StartOf(piece)] |= StartMark;

        int place = _stretch - 1;
        for (int lane = 0; lane < Lanes; lane++)
            StartPiece(lane, place);
        place--;
        for (int lane = 0; _finished < _pieces.Length && Advance(ref lane, ref place); lane++)
        {
            ref Piece piece = ref _pieces[_pieceOfLane[lane]];
            piece.Start = (lane * _stretch) + place + 1;
            piece.Previous = _cursors[lane] >> SpacingShift;
            _finished++;
            StartPiece(lane, place);
        }
    }

    /// <summary>Gives a lane the next piece, if one is left, and takes its first step.</summary>
    private void StartPiece(int lane, int place)
    {
        if (_started == _pieces.Length)
        {
            (_pieceOfLane[lane], _cursors[lane]) = (None, _idleRow);
            return;
        }

        int entry = _rows[StartOf(_started)] & ~StartMark;
        int at = (lane * _stretch) + place;
        _scratch[at] = (byte)entry;
        _cursors[lane] = Link(entry);
        _pieces[_started] = new Piece { Start = lane * _stretch, End = at + 1 };
        _pieceOfLane[lane] = _started++;
    }

    /// <summary>Steps the lanes in turn until one meets the start of a piece, or (false) the stretches are full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe bool Advance(ref int nextLane, ref int nextPlace)
    {
        ref int rows = ref MemoryMarshal.GetReference(_rows);
        ref int smaller = ref MemoryMarshal.GetReference(_smaller);
        ref byte scratch = ref MemoryMarshal.GetReference(_scratch);
        ref int cursors = ref _cursors[0];
        nint stretch = _stretch;
        nint lane = nextLane;
        for (nint place = nextPlace; place >= 0; place--, lane = 0)
        {
            for (nint at = (lane * stretch) + place; lane < Lanes; lane++, at += stretch)
            {
                // A cursor is always a link, and so a row; a place lies within its lane's stretch.
                Bounds.Check(lane, 1, Lanes);
                Bounds.Check(Unsafe.Add(ref cursors, lane), 1, _rows.Length);
                int entry = Unsafe.Add(ref rows, (uint)Unsafe.Add(ref cursors, lane));
                if (entry < 0)
                {
                    (nextLane, nextPlace) = ((int)lane, (int)place);
                    return true;
                }

                Bounds.Check(at, 1, _scratch.Length);
                Unsafe.Add(ref scratch, at) = (byte)entry;
                Bounds.Check((byte)entry, 1, _smaller.Length);
                int link = (entry >> LastColumn.RankShift) + Unsafe.Add(ref smaller, (nuint)(byte)entry);
                Unsafe.Add(ref cursors, lane) = link;

                // A prefetch does not hold up the instructions behind it, as the load would. It cannot fault, so nothing is pinned.
                if (Sse.IsSupported)
                    Sse.Prefetch0(Unsafe.AsPointer(ref Unsafe.Add(ref rows, (uint)link)));
            }
        }

        return false;
    }

    /// <summary>Follows the pieces that outgrew their lanes, as those of a short or very regular text do.</summary>
    private readonly void FinishOneByOne()
    {
        int at = (Lanes * _stretch) + _idleRow;
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (_pieceOfLane[lane] == None)
                continue;
            ref Piece piece = ref _pieces[_pieceOfLane[lane]];
            piece.SpillEnd = at;
            int row = _cursors[lane];
            for (int entry; (entry = _rows[row]) >= 0; row = Link(entry))
                _scratch[--at] = (byte)entry;
            piece.SpillStart = at;
            piece.Previous = row >> SpacingShift;
        }
    }

    private readonly void Join(int originPiece, Span<byte> text)
    {
        int at = text.Length;
        int index = originPiece;
        do
        {
            Piece piece = _pieces[index];
            at -= piece.End - piece.Start;
            _scratch[piece.Start..piece.End].CopyTo(text[at..]);
            at -= piece.SpillEnd - piece.SpillStart;
            _scratch[piece.SpillStart..piece.SpillEnd].CopyTo(text[at..]);
            index = piece.Previous;
        }
        while (index != originPiece);
        if (at == 0)
            return;

        // The chain of a text that repeats itself closes after one period.
        text[at..].CopyTo(text);
        for (int filled = text.Length - at; filled < text.Length; filled *= 2)
            text[..Math.Min(filled, text.Length - filled)].CopyTo(text[filled..]);
    }

    /// <summary>Where a piece's bytes lie in the scratch, the spilled ones being the earlier, and which piece comes before it in the text.</summary>
    private record struct Piece(int Start, int End, int SpillStart, int SpillEnd, int Previous);

    [InlineArray(Lanes)]
    private struct PerLane
    {
        private int _first;
    }
}
