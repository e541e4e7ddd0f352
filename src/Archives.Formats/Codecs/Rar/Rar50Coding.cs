using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// The compression of RAR 5, and that of RAR 7, which only has more distances. Its blocks state their size.
/// </summary>
internal sealed class Rar50Coding(PackedInput input, RarWindow window, FilterQueue filters, FormatContext context)
    : RarCoding
{
    private const int MainSymbols = 306;
    private const int Rar5DistanceSlots = 64;
    private const int Rar7DistanceSlots = 80;
    private const int LowDistances = 16;
    private const int LengthSlots = 44;

    private const int FilterFollows = 256;
    private const int FirstRecentDistance = 258;
    private const int FirstNewMatch = 262;

    private const int ShortestMatch = 2;
    private const int LongestFilter = 4 << 20;

    private readonly CodeLengths _lengths = new(input, context);
    private readonly PrefixCode _main = new(MainSymbols);
    private readonly PrefixCode _distance = new(Rar7DistanceSlots);
    private readonly PrefixCode _lowDistance = new(LowDistances);
    private readonly PrefixCode _length = new(LengthSlots);
    private RecentMatches _recent;
    private bool _hasTables;
    private bool _isLastBlock;
    private long _blockEnd;

    public bool IsRar7 { get; set; }

    public override void Begin(bool continuesRun)
    {
        base.Begin(continuesRun);
        _isLastBlock = false;
        _blockEnd = 0;
        if (continuesRun)
            return;
        _recent = default;
        _hasTables = false;
    }

    public override void Decode(int stop)
    {
        if (input.BitsRead < _blockEnd)
        {
            if (DecodeUntilFilter(stop))
                ReadFilter();
        }
        else if (_isLastBlock)
        {
            HasEnded = true;
        }
        else
        {
            ReadBlockHeader();
        }
    }

    /// <summary>
    /// The flags say, from the top: tables follow, the block is the last, nothing, two bits for the size's bytes less
    /// one, and three for the bits of the block's last byte less one.
    /// </summary>
    private void ReadBlockHeader()
    {
        input.AlignToByte();
        int flags = input.Read(8);
        int check = input.Read(8) ^ flags;
        int sizeBytes = ((flags >> 3) & 3) + 1;
        long size = ReadLittleEndian(sizeBytes);
        if (sizeBytes > 3 || (byte)(check ^ size ^ (size >> 8) ^ (size >> 16)) != 0x5A)
            throw Damage.Corrupt("The header of a compressed block is damaged.");

        _isLastBlock = (flags & 0x40) != 0;
        _blockEnd = input.BitsRead + (8 * (size - 1)) + (flags & 7) + 1;
        if ((flags & 0x80) != 0)
            ReadTables();
        if (!_hasTables)
            throw Damage.Corrupt("A compressed block needs the Huffman tables of an earlier one, and there are none.");
    }

    private void ReadTables()
    {
        _hasTables = false;
        int distanceSlots = IsRar7 ? Rar7DistanceSlots : Rar5DistanceSlots;
        Span<byte> lengths = stackalloc byte[MainSymbols + distanceSlots + LowDistances + LengthSlots];
        _lengths.Update(lengths);
        _main.Build(lengths[..MainSymbols]);
        _distance.Build(lengths.Slice(MainSymbols, distanceSlots));
        _lowDistance.Build(lengths.Slice(MainSymbols + distanceSlots, LowDistances));
        _length.Build(lengths[^LengthSlots..]);
        _hasTables = true;
    }

    /// <returns>Whether a filter follows.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool DecodeUntilFilter(int stop)
    {
        BitCursor bits = input.Borrow(out int inputLimit);
        int limit = (int)Math.Min(inputLimit, bits.Position + _blockEnd - input.BitsRead);
        RarWindow target = window;
        byte[] bytes = target.Bytes;
        int at = target.Position;
        bool filterFollows = false;
        while (at < stop && bits.Position < limit)
        {
            target.Position = at;
            int symbol = bits.Read(_main);
            if (symbol <= byte.MaxValue)
            {
                bytes[at++] = (byte)symbol;
                continue;
            }

            if (symbol >= FirstNewMatch)
            {
                int length = ShortestMatch + bits.ReadLength(symbol - FirstNewMatch);
                long distance = ReadDistance(ref bits);
                int bonus = (distance > 0x100 ? 1 : 0) + (distance > 0x2000 ? 1 : 0) + (distance > 0x4_0000 ? 1 : 0);
                _recent.Add(distance);
                _recent.LastLength = length + bonus;
            }
            else if (symbol >= FirstRecentDistance)
            {
                _recent.Promote(symbol - FirstRecentDistance);
                _recent.LastLength = ShortestMatch + bits.ReadLength(bits.Read(_length));
            }
            else if (symbol == FilterFollows)
            {
                filterFollows = true;
                break;
            }

            // The one symbol that is left repeats the last match.
            at = target.Copy(bytes, at, _recent[0], _recent.LastLength);
        }

        input.Return(bits.Position);
        target.Position = at;
        return filterFollows;
    }

    /// <summary>
    /// From slot 4 on, each two slots have one more bit. The lowest four bits have a code of their own.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long ReadDistance(ref BitCursor bits)
    {
        int slot = bits.Read(_distance);
        if (slot < 4)
            return slot + 1;
        int count = (slot >> 1) - 1;
        long start = ((long)(2 | (slot & 1)) << count) + 1;
        if (count < 4)
            return start + bits.Read(count);
        long high = bits.ReadLong(count - 4) << 4;
        return start + high + bits.Read(_lowDistance);
    }

    private void ReadFilter()
    {
        long distance = ReadLittleEndian(input.Read(2) + 1);
        long length = ReadLittleEndian(input.Read(2) + 1);
        if (length > LongestFilter)
            throw Damage.Corrupt($"A filter covers {length} bytes, more than the {LongestFilter} that are possible.");
        RarFilter filter = input.Read(3) switch
        {
            0 => new RarFilter(FilterKind.Delta) { Channels = input.Read(5) + 1 },
            1 => new RarFilter(FilterKind.X86Calls) { WrapsOffsets = true },
            2 => new RarFilter(FilterKind.X86CallsAndJumps) { WrapsOffsets = true },
            3 => new RarFilter(FilterKind.Arm),
            int other => throw Damage.Corrupt($"There is no filter of type {other}."),
        };
        filters.Add(filter, distance, (int)length);
    }

    private long ReadLittleEndian(int byteCount)
    {
        long value = 0;
        for (int index = 0; index < byteCount; index++)
            value |= (long)input.Read(8) << (8 * index);
        return value;
    }
}
