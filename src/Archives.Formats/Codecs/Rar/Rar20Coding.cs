using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// The compression of RAR 2.0. Each block holds matches and literals, or sound in up to four channels.
/// </summary>
internal sealed class Rar20Coding(PackedInput input, RarWindow window, FormatContext context) : RarCoding
{
    private const int MainSymbols = 298;
    private const int DistanceSymbols = 48;
    private const int LengthSlots = 28;
    private const int AudioSymbols = 257;
    private const int MostChannels = 4;

    private const int FirstRecentDistance = 257;
    private const int FirstPair = 261;
    private const int EndOfBlock = 269;
    private const int FirstNewMatch = 270;
    private const int EndOfAudio = 256;

    /// <summary>With fewer bytes than this behind an entry's content, they are only padding.</summary>
    private const int ShortestEpilogue = 5;

    private readonly CodeLengths _lengths = new(input, context);
    private readonly byte[] _lastLengths = new byte[MostChannels * AudioSymbols];
    private readonly PrefixCode _main = new(MainSymbols);
    private readonly PrefixCode _distance = new(DistanceSymbols);
    private readonly PrefixCode _length = new(LengthSlots);
    private readonly PrefixCode[] _audio =
        [.. Enumerable.Range(0, MostChannels).Select(_ => new PrefixCode(AudioSymbols))];
    private readonly AudioPredictor[] _predictors = new AudioPredictor[MostChannels];
    private RecentMatches _recent;
    private bool _isInBlock;

    /// <summary>How many channels of sound the block has, or 0 if it has matches.</summary>
    private int _channels;

    private int _channel;
    private int _lastChange;

    public override bool MarksEnd => false;

    public override void Begin(bool continuesRun)
    {
        base.Begin(continuesRun);
        if (continuesRun)
            return;
        _recent = default;
        _isInBlock = false;
        _channel = 0;
        _lastChange = 0;
        Array.Clear(_lastLengths);
        Array.Fill(_predictors, AudioPredictor.ForRar20());
    }

    public override void Decode(int stop)
    {
        if (!_isInBlock)
            ReadBlockHeader();
        else if (_channels == 0)
            DecodeMatches(stop);
        else
            DecodeAudio(stop);
    }

    /// <summary>The tables for the next entry of a solid run may stand at the end of this one.</summary>
    public override void ReadEpilogue()
    {
        input.Borrow(out _);
        if (!_isInBlock || input.BytesAhead < ShortestEpilogue)
            return;
        bool endsBlock = _channels == 0 ? input.Read(_main) == EndOfBlock : input.Read(_audio[_channel]) == EndOfAudio;
        if (endsBlock)
            ReadBlockHeader();
    }

    private void ReadBlockHeader()
    {
        _isInBlock = false;
        bool isAudio = input.ReadFlag();
        bool buildsOnLastLengths = input.ReadFlag();
        if (!buildsOnLastLengths)
            Array.Clear(_lastLengths);
        _channels = isAudio ? input.Read(2) + 1 : 0;
        if (isAudio)
        {
            _channel = _channel < _channels ? _channel : 0;
            _lengths.UpdateForRar20(_lastLengths.AsSpan(0, _channels * AudioSymbols));
            for (int channel = 0; channel < _channels; channel++)
                _audio[channel].Build(_lastLengths.AsSpan(channel * AudioSymbols, AudioSymbols));
        }
        else
        {
            _lengths.UpdateForRar20(_lastLengths.AsSpan(0, MainSymbols + DistanceSymbols + LengthSlots));
            _main.Build(_lastLengths.AsSpan(0, MainSymbols));
            _distance.Build(_lastLengths.AsSpan(MainSymbols, DistanceSymbols));
            _length.Build(_lastLengths.AsSpan(MainSymbols + DistanceSymbols, LengthSlots));
        }

        _isInBlock = true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DecodeMatches(int stop)
    {
        BitCursor bits = input.Borrow(out int limit);
        byte[] bytes = window.Bytes;
        int at = window.Position;
        while (at < stop && bits.Position < limit)
        {
            window.Position = at;
            int symbol = bits.Read(_main);
            if (symbol <= byte.MaxValue)
            {
                bytes[at++] = (byte)symbol;
                continue;
            }

            if (symbol == EndOfBlock)
            {
                _isInBlock = false;
                break;
            }

            // Every match adds its distance to the recent ones, even one that came from there.
            _recent.Add(ReadMatch(ref bits, symbol));
            at = window.Copy(bytes, at, _recent[0], _recent.LastLength);
        }

        input.Return(bits.Position);
        window.Position = at;
    }

    /// <summary>Notes the length of a match as the last one, and returns its distance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long ReadMatch(ref BitCursor bits, int symbol)
    {
        long distance = _recent[0];
        if (symbol >= FirstNewMatch)
        {
            int length = 3 + bits.ReadLength(symbol - FirstNewMatch);
            int slot = bits.Read(_distance);
            distance = DistanceSlots.Start(slot) + bits.Read(DistanceSlots.Bits[slot]);
            _recent.LastLength = length + DistanceSlots.LengthBonus(distance);
        }
        else if (symbol >= FirstPair)
        {
            distance = DistanceSlots.ReadForPair(ref bits, symbol - FirstPair);
            _recent.LastLength = 2;
        }
        else if (symbol >= FirstRecentDistance)
        {
            distance = _recent[symbol - FirstRecentDistance];
            int bonus = DistanceSlots.LengthBonus(distance) + (distance > 0x100 ? 1 : 0);
            _recent.LastLength = 2 + bits.ReadLength(bits.Read(_length)) + bonus;
        }

        return distance;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DecodeAudio(int stop)
    {
        BitCursor bits = input.Borrow(out int limit);
        byte[] bytes = window.Bytes;
        int at = window.Position;
        while (at < stop && bits.Position < limit)
        {
            window.Position = at;
            int symbol = bits.Read(_audio[_channel]);
            if (symbol == EndOfAudio)
            {
                _isInBlock = false;
                break;
            }

            ref AudioPredictor predictor = ref _predictors[_channel];
            bytes[at++] = predictor.Restore((byte)symbol, _lastChange);
            _lastChange = predictor.LastChange;
            _channel = _channel + 1 < _channels ? _channel + 1 : 0;
        }

        input.Return(bits.Position);
        window.Position = at;
    }
}
