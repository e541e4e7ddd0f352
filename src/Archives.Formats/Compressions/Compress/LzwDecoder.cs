using System.Runtime.CompilerServices;
using Archives.Formats.Codecs;

namespace Archives.Formats.Compressions.Compress;

/// <summary>
/// LZW as <c>compress</c> writes it: codes of growing width, lowest bit first, in groups of eight. SharpCompress's LzwStream is
/// not used because it throws away what a read had decoded when it meets a bad code, and says nothing of a cut code.
/// </summary>
internal sealed class LzwDecoder(PeekStream source, FormatContext context) : BlockDecoder(source, context)
{
    public const int BlockMode = 0x80;
    public const int FirstWidth = 9;
    public const int LargestWidth = 16;

    private const int HeaderSize = 3;
    private const int ClearCode = 256;
    private const int CodesInGroup = 8;
    private const int LongestString = 1 << LargestWidth;

    private readonly PooledBuffer<Phrase> _table = new();
    private bool _canClear;
    private int _tableSize;
    private int _lastWidth;
    private int _width;
    private int _free;
    private int _previous;
    private int _codesUsed;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory => static (source, context) => new LzwDecoder(source, context);

    protected override bool BeginFrame()
    {
        if (!AtStart)
            return false;
        int flags = Need(HeaderSize, "a compress header")[^1];
        int bits = flags & ~BlockMode;
        if (bits is < FirstWidth or > LargestWidth)
            throw Damage.Corrupt($"A compress header asks for codes of {bits} bits; {FirstWidth} to {LargestWidth} are allowed.", Source.Position);
        Source.Consume(HeaderSize);

        // With -b9, compress still widens its codes once when the table fills.
        (_canClear, _tableSize, _lastWidth) = (flags >= BlockMode, 1 << bits, Math.Max(bits, FirstWidth + 1));
        _table.EnsureLength(_tableSize);
        for (int value = 0; value < ClearCode; value++)
            _table.Array[value] = new(0, 0, (byte)value, (byte)value);
        Clear();
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool DecodeBlock()
    {
        Span<byte> output = Room(2 * LongestString);
        int written = 0;
        for (int groups = 0; groups < LongestString; groups++)
        {
            // A group has as many bytes as a code has bits. A change of width wastes the rest of it.
            int width = _width;
            ReadOnlySpan<byte> group = Source.Peek(width);
            group = group[..Math.Min(group.Length, width)];
            int codes = group.Length == width ? CodesInGroup : group.Length * 8 / width;
            bool restIsPadding = false;
            for (; _codesUsed < codes && !restIsPadding; _codesUsed++)
            {
                if (written > LongestString)
                    return true;
                int code = BitsAt(group, _codesUsed * width) & ((1 << width) - 1);
                bool clears = code == ClearCode && _canClear;
                if (clears)
                    Clear();
                else
                    Deliver(written += Expand(code, output[written..]));
                if (_free == 1 << _width && _width < _lastWidth)
                    _width++;
                restIsPadding = clears || _width != width;
            }

            _codesUsed = 0;
            Source.Consume(group.Length);
            if (group.Length < width)
            {
                // There is no end mark, but a writer leaves less than a byte over. Zeros may be padding.
                bool isCut = !restIsPadding && (group.Length * 8) - (codes * width) >= 8 && group[^1] != 0;
                return isCut ? throw Damage.Truncated("The data ends in the middle of an LZW code.", Source.Position) : false;
            }
        }

        return true;
    }

    protected override void Dispose(bool disposing)
    {
        _table.Dispose();
        base.Dispose(disposing);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int BitsAt(ReadOnlySpan<byte> group, int bit)
    {
        int at = bit >> 3;
        return (group[at] | (group[at + 1] << 8) | (at + 2 < group.Length ? group[at + 2] << 16 : 0)) >> (bit & 7);
    }

    private void Clear() => (_width, _free, _previous) = (FirstWidth, _canClear ? ClearCode + 1 : ClearCode, -1);

    /// <summary>Each code adds a phrase: the one before it, and its own first byte. It may be that very phrase.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Expand(int code, Span<byte> output)
    {
        Phrase[] table = _table.Array;
        bool adds = _previous >= 0 && _free < _tableSize;
        if (code >= _free + (adds ? 1 : 0))
            throw Undefined(code);
        if (adds)
        {
            Phrase before = table[_previous];
            table[_free] = new((ushort)_previous, (ushort)(before.PrefixLength + 1), before.First, code == _free ? before.First : table[code].First);
            _free++;
        }

        _previous = code;
        output = output[..(table[code].PrefixLength + 1)];
        for (int i = output.Length - 1; i >= 0; i--)
            (output[i], code) = (table[code].Last, table[code].Prefix);
        return output.Length;
    }

    private ArchiveException Undefined(int code) => Damage.Corrupt($"The LZW code {code} is used when only {_free} are defined.", Source.Position);

    private readonly record struct Phrase(ushort Prefix, ushort PrefixLength, byte First, byte Last);
}
