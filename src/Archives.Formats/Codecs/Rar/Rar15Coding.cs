using System.Numerics;
using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// The compression of RAR 1.5. It stores no tables: running averages choose among fixed codes. Flag bits, which come in
/// bytes, say whether a literal, a far match or a near match is next. After many literals, the flags pause.
/// </summary>
internal sealed class Rar15Coding(PackedInput input, RarWindow window) : RarCoding
{
    // The kinds of near match. Those below the first of these are lengths, less two.
    private const int RepeatLastMatch = 9;
    private const int FirstRecentDistance = 10;

    private const int LiteralsBeforePause = 16;
    private const int MiddleRanks = 2;

    private readonly RankedBytes _literals = new(highestCount: 0xA1);
    private readonly RankedBytes _farDistances = new(highestCount: 0xFF);
    private readonly RankedBytes _flagBytes = new(highestCount: 0xFF);
    private readonly byte[] _nearDistances = new byte[256];
    private RecentMatches _recent;
    private Habits _habits;
    private long _lastDistance;
    private int _at;
    private int _flags;
    private int _flagsLeft;
    private int _repeats;
    private bool _areFlagsPaused;

    public override bool MarksEnd => false;

    public override void Begin(bool continuesRun)
    {
        base.Begin(continuesRun);
        _flagsLeft = 0;
        _repeats = 0;
        _areFlagsPaused = false;
        if (continuesRun)
            return;

        _recent = default;
        _lastDistance = 0;
        _habits = new Habits();
        _literals.Reset(step: 1);
        _flagBytes.Reset(step: -1);
        _farDistances.Reset(step: 1);
        _farDistances.FlattenCounts();
        for (int rank = 0; rank < _nearDistances.Length; rank++)
            _nearDistances[rank] = (byte)rank;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Decode(int stop)
    {
        BitCursor bits = input.Borrow(out int limit);
        _at = window.Position;
        while (_at < stop && bits.Position < limit)
        {
            window.Position = _at;

            // Of literals and far matches, the more frequent have the flag 1, and the others 01.
            bool favoursMatches = _habits.MatchWeight > _habits.LiteralWeight;
            if (_areFlagsPaused)
                DecodeWithoutFlags(ref bits);
            else if (ReadFlag(ref bits))
                DecodeLiteralOrFarMatch(ref bits, isMatch: favoursMatches);
            else if (ReadFlag(ref bits))
                DecodeLiteralOrFarMatch(ref bits, isMatch: !favoursMatches);
            else
                DecodeNearMatch(ref bits);
        }

        input.Return(bits.Position);
        window.Position = _at;
    }

    /// <summary>Adds a value to a running sum that loses a fixed part at each step.</summary>
    private static void Blend(ref int sum, int value, int shift)
    {
        sum += value;
        sum -= sum >> shift;
    }

    private static void Favour(ref int weight, ref int rival)
    {
        weight += 16;
        if (weight <= byte.MaxValue)
            return;
        weight = 0x90;
        rival >>= 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool ReadFlag(ref BitCursor bits)
    {
        if (_flagsLeft == 0)
        {
            int rank = bits.Read(Rar15Codes.Ranks[MiddleRanks]);
            if (rank > byte.MaxValue)
                throw Damage.Corrupt("The compressed data has invalid flags.");
            _flags = _flagBytes.Use(rank);
            _flagsLeft = 8;
        }

        _flagsLeft--;
        return ((_flags >> _flagsLeft) & 1) != 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DecodeLiteralOrFarMatch(ref BitCursor bits, bool isMatch)
    {
        if (isMatch)
        {
            DecodeFarMatch(ref bits);
            return;
        }

        _areFlagsPaused = _habits.LiteralsInARow >= LiteralsBeforePause && _flagsLeft == 0;
        _habits.LiteralsInARow++;
        WriteLiteral((byte)ReadLiteralRank(ref bits));
    }

    /// <summary>Rank 0 ends the pause or brings a short match, and the literals have the ranks from 1 on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DecodeWithoutFlags(ref BitCursor bits)
    {
        int rank = ReadLiteralRank(ref bits);
        if (rank > 0)
        {
            WriteLiteral(rank - 1);
        }
        else if (bits.Read(1) == 1)
        {
            _areFlagsPaused = false;
            _habits.LiteralsInARow = 0;
        }
        else
        {
            int length = 3 + bits.Read(1);
            int high = bits.Read(Rar15Codes.Ranks[MiddleRanks]) << 5;
            Copy(high | bits.Read(5), length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadLiteralRank(ref BitCursor bits)
    {
        int code = _habits.LiteralRanks switch { < 0xE00 => 0, < 0x3600 => 1, < 0x5E00 => 2, < 0x7600 => 3, _ => 4 };
        return bits.Read(Rar15Codes.Ranks[code]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WriteLiteral(int rank)
    {
        Blend(ref _habits.LiteralRanks, rank, 8);
        Favour(ref _habits.LiteralWeight, ref _habits.MatchWeight);
        window.Bytes[_at++] = _literals.Use(rank);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DecodeNearMatch(ref BitCursor bits)
    {
        _habits.LiteralsInARow = 0;

        // After two repeats, each further one takes a single bit.
        if (_repeats == 2)
        {
            if (bits.Read(1) == 1)
            {
                Copy(_lastDistance, _recent.LastLength);
                return;
            }

            _repeats = 0;
        }

        int kind = Rar15Codes.ReadKind(ref bits, areLong: _habits.NearLengths >= 37, _habits.AllowsDistant);
        _repeats = kind == RepeatLastMatch ? _repeats + 1 : 0;
        switch (kind)
        {
            case RepeatLastMatch:
                Copy(_lastDistance, _recent.LastLength);
                break;
            case Rar15Codes.DistantMatch:
                _recent.LastLength = 5 + bits.Read(Rar15Codes.LongLengths);
                _lastDistance = 0x8000 + bits.Read(15);
                Copy(_lastDistance, _recent.LastLength);
                break;
            case >= FirstRecentDistance:
                DecodeRecentDistance(ref bits, kind - FirstRecentDistance);
                break;
            default:
                Blend(ref _habits.NearLengths, kind, 4);
                CopyAndRemember(1 + UseNearDistance((byte)bits.Read(Rar15Codes.Ranks[MiddleRanks])), 2 + kind);
                break;
        }
    }

    /// <summary>A near distance moves up by one rank each time that it is used.</summary>
    private byte UseNearDistance(int rank)
    {
        byte distance = _nearDistances[rank];
        if (rank > 0)
        {
            _nearDistances[rank] = _nearDistances[rank - 1];
            _nearDistances[rank - 1] = distance;
        }

        return distance;
    }

    private void DecodeRecentDistance(ref BitCursor bits, int age)
    {
        int length = bits.Read(Rar15Codes.ShortLengths);
        if (age == 0 && length == byte.MaxValue)
        {
            _habits.AllowsDistant = !_habits.AllowsDistant;
            return;
        }

        long distance = _recent[age];
        int bonus = (distance > 0x100 ? 1 : 0) + (distance >= _habits.BonusDistance ? 1 : 0);
        CopyAndRemember(distance, 2 + length + bonus);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DecodeFarMatch(ref BitCursor bits)
    {
        _habits.LiteralsInARow = 0;
        Favour(ref _habits.MatchWeight, ref _habits.LiteralWeight);
        bool isShortAndLiteralsAreVaried = _habits.FarLengths < 64 && _habits.LiteralRanks >= 0x2A00;
        bool bonusStartsLate = _habits.ShortestFarMatches > 0xB0 || isShortAndLiteralsAreVaried;

        int length = ReadFarLength(ref bits);
        Blend(ref _habits.FarLengths, length, 5);
        int rank = bits.Read(Rar15Codes.Ranks[_habits.FarRanks switch { < 0x700 => 0, < 0x2900 => 1, _ => 2 }]);
        Blend(ref _habits.FarRanks, rank, 8);
        int distance = (_farDistances.Use((byte)rank) << 7) | bits.Read(7);

        if (length == 0 && distance <= _habits.BonusDistance)
            Blend(ref _habits.ShortestFarMatches, 1, 8);
        else if (length is not (1 or 4) && _habits.ShortestFarMatches > 0)
            _habits.ShortestFarMatches--;

        int bonus = (distance >= _habits.BonusDistance ? 1 : 0) + (distance <= 0x100 ? 8 : 0);
        _habits.BonusDistance = bonusStartsLate ? 0x7F00 : 0x2001;
        CopyAndRemember(distance, 3 + length + bonus);
    }

    /// <summary>
    /// While lengths are short, each is that many zeros and a one. Eight zeros are followed by a byte.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadFarLength(ref BitCursor bits)
    {
        if (_habits.FarLengths >= 64)
            return bits.Read(_habits.FarLengths >= 122 ? Rar15Codes.LongLengths : Rar15Codes.ShortLengths);
        int zeros = BitOperations.LeadingZeroCount(bits.Peek());
        if (zeros >= 8)
            return bits.Read(16);
        bits.Skip(zeros + 1);
        return zeros;
    }

    private void CopyAndRemember(long distance, int length)
    {
        _recent.Add(distance);
        _recent.LastLength = length;
        _lastDistance = distance;
        Copy(distance, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Copy(long distance, int length) => _at = window.Copy(window.Bytes, _at, distance, length);

    /// <summary>What the data has been like of late. It lasts through a solid run.</summary>
    private struct Habits()
    {
        public int LiteralRanks = 0x3500;
        public int FarRanks;
        public int NearLengths;
        public int FarLengths;
        public int ShortestFarMatches;
        public int LiteralsInARow;
        public int LiteralWeight = 0x80;
        public int MatchWeight = 0x80;

        /// <summary>From this distance on, a match is one byte longer than it says.</summary>
        public int BonusDistance = 0x2001;

        public bool AllowsDistant;
    }
}
