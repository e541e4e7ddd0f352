using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// The compression of RAR 2.9 to 4. Each block holds Huffman codes or PPMd, and either can announce filters.
/// </summary>
internal sealed class Rar29Coding : RarCoding
{
    private const int MainSymbols = 299;
    private const int DistanceSymbols = 60;
    private const int LowDistanceSymbols = 17;
    private const int LengthSlots = 28;

    private const int EndOfBlock = 256;
    private const int FilterFollows = 257;
    private const int RepeatLastMatch = 258;
    private const int FirstRecentDistance = 259;
    private const int FirstPair = 263;
    private const int FirstNewMatch = 271;

    /// <summary>The symbol that stands for the last low bits, now and 15 more times.</summary>
    private const int RepeatLowDistance = 16;

    private readonly PackedInput _input;
    private readonly RarWindow _window;
    private readonly CodeLengths _lengths;
    private readonly FilterPrograms _programs;
    private readonly PpmdBlocks _ppmd;
    private readonly byte[] _lastLengths = new byte[MainSymbols + DistanceSymbols + LowDistanceSymbols + LengthSlots];
    private readonly PrefixCode _main = new(MainSymbols);
    private readonly PrefixCode _distance = new(DistanceSymbols);
    private readonly PrefixCode _lowDistance = new(LowDistanceSymbols);
    private readonly PrefixCode _length = new(LengthSlots);
    private RecentMatches _recent;
    private Stage _stage;
    private int _lastLowDistance;
    private int _lowDistanceRepeats;

    public Rar29Coding(PackedInput input, RarWindow window, FilterQueue filters, FormatContext context)
    {
        _input = input;
        _window = window;
        _lengths = new CodeLengths(input, context);
        _programs = new FilterPrograms(filters, context);
        _ppmd = new PpmdBlocks(input, window, _programs, context);
    }

    private enum Stage
    {
        Header,
        Huffman,
        Ppmd,
    }

    public override void Begin(bool continuesRun)
    {
        base.Begin(continuesRun);

        // A Huffman block can go on into the next entry. A PPMd block that has not ended was damaged.
        if (_stage == Stage.Ppmd || !continuesRun)
        {
            _stage = Stage.Header;
            _ppmd.Forget();
        }

        if (continuesRun)
            return;
        _recent = default;
        _programs.Forget();
        Array.Clear(_lastLengths);
    }

    public override void Decode(int stop)
    {
        switch (_stage)
        {
            case Stage.Header:
                ReadBlockHeader();
                break;
            case Stage.Huffman:
                Obey(DecodeUntilCommand(stop));
                break;
            default:
                BlockEnd end = _ppmd.Decode(stop);
                HasEnded = end == BlockEnd.Entry;
                _stage = end == BlockEnd.None ? Stage.Ppmd : Stage.Header;
                break;
        }
    }

    public override void Dispose()
    {
        _ppmd.Dispose();
        base.Dispose();
    }

    private void ReadBlockHeader()
    {
        _input.AlignToByte();
        if (_input.ReadFlag())
        {
            _stage = Stage.Ppmd;
            _ppmd.ReadHeader();
            return;
        }

        bool buildsOnLastLengths = _input.ReadFlag();
        if (!buildsOnLastLengths)
            Array.Clear(_lastLengths);
        _lengths.Update(_lastLengths);
        _main.Build(_lastLengths.AsSpan(0, MainSymbols));
        _distance.Build(_lastLengths.AsSpan(MainSymbols, DistanceSymbols));
        _lowDistance.Build(_lastLengths.AsSpan(MainSymbols + DistanceSymbols, LowDistanceSymbols));
        _length.Build(_lastLengths.AsSpan(^LengthSlots));
        _lastLowDistance = 0;
        _lowDistanceRepeats = 0;
        _stage = Stage.Huffman;
    }

    private void Obey(int command)
    {
        if (command == FilterFollows)
        {
            _programs.ReadRecord(() => _input.Read(8));
        }
        else if (command == EndOfBlock)
        {
            // A 1 announces a header. A 0 ends the entry, and the next bit says whether the next one starts with a
            // header.
            HasEnded = !_input.ReadFlag();
            if (!HasEnded || _input.ReadFlag())
                _stage = Stage.Header;
        }
    }

    /// <returns>The symbol that ends a block or announces a filter, or else 0.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int DecodeUntilCommand(int stop)
    {
        BitCursor bits = _input.Borrow(out int inputLimit);
        int limit = inputLimit;
        RarWindow window = _window;
        byte[] bytes = window.Bytes;
        int at = window.Position;
        int command = 0;
        while (at < stop && bits.Position < limit)
        {
            window.Position = at;
            int symbol = bits.Read(_main);
            if (symbol <= byte.MaxValue)
            {
                bytes[at++] = (byte)symbol;
                continue;
            }

            if (symbol >= FirstNewMatch)
            {
                int length = 3 + bits.ReadLength(symbol - FirstNewMatch);
                int distance = ReadDistance(ref bits);
                _recent.Add(distance);
                _recent.LastLength = length + DistanceSlots.LengthBonus(distance);
            }
            else if (symbol >= FirstPair)
            {
                _recent.Add(DistanceSlots.ReadForPair(ref bits, symbol - FirstPair));
                _recent.LastLength = 2;
            }
            else if (symbol >= FirstRecentDistance)
            {
                _recent.Promote(symbol - FirstRecentDistance);
                _recent.LastLength = 2 + bits.ReadLength(bits.Read(_length));
            }
            else if (symbol != RepeatLastMatch)
            {
                command = symbol;
                break;
            }

            at = window.Copy(bytes, at, _recent[0], _recent.LastLength);
        }

        _input.Return(bits.Position);
        window.Position = at;
        return command;
    }

    /// <summary>Where a slot has four bits or more, the lowest four have a code of their own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadDistance(ref BitCursor bits)
    {
        int slot = bits.Read(_distance);
        int count = DistanceSlots.Bits[slot];
        if (count < 4)
            return DistanceSlots.Start(slot) + bits.Read(count);

        int high = bits.Read(count - 4) << 4;
        if (_lowDistanceRepeats > 0)
        {
            _lowDistanceRepeats--;
        }
        else
        {
            int low = bits.Read(_lowDistance);
            if (low == RepeatLowDistance)
                _lowDistanceRepeats = 15;
            else
                _lastLowDistance = low;
        }

        return DistanceSlots.Start(slot) + high + _lastLowDistance;
    }
}
