using System.Buffers.Binary;
using Archives.Formats.Codecs.Lzma;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// BCJ2: x86 code whose branch targets were made absolute and moved to two streams of their own. After each byte that
/// could end a branch's opcode, a range-coded bit says whether a target was taken out.
/// </summary>
internal sealed class Bcj2Decoder : ContentStream
{
    public const int InputCount = 4;

    private const byte Call = 0xE8;
    private const byte Jump = 0xE9;

    // A call's bit is predicted from the byte before it; these follow those 256 probabilities.
    private const int JumpSlot = 256;
    private const int ConditionalSlot = 257;

    private readonly PeekStream _main;
    private readonly PeekStream _calls;
    private readonly PeekStream _jumps;
    private readonly PeekStream _bits;
    private readonly long _size;
    private readonly ushort[] _probabilities = new ushort[ConditionalSlot + 1];
    private uint _range;
    private uint _code;
    private long _position;
    private byte _previous;

    // The slot of a branch whose bit is still to be read, and the bytes of a target that are still to be written.
    private int _branch = -1;
    private uint _target;
    private int _targetLeft;

    public Bcj2Decoder(PeekStream[] inputs, long size)
    {
        _main = inputs[0];
        _calls = inputs[1];
        _jumps = inputs[2];
        _bits = inputs[3];
        _size = size;
        _probabilities.AsSpan().Fill(RangeDecoder.Certain / 2);
    }

    public override int Read(Span<byte> buffer)
    {
        buffer = buffer[..(int)Math.Min(buffer.Length, _size - _position)];
        int total = 0;
        while (total < buffer.Length)
        {
            if (_branch >= 0 && !TryReadBranch())
                return total > 0 ? total : throw Damage.Truncated("The BCJ2 streams end before the code does.");
            int count = _targetLeft > 0 ? WriteTarget(buffer[total..]) : CopyToBranch(buffer[total..]);
            if (count == 0)
                break;
            total += count;
            _position += count;
        }

        if (_position == _size)
            Finish();
        return total;
    }

    /// <summary>
    /// Takes the last bytes of the range coder. Newer encoders also write a bit for an opcode that ends the code.
    /// </summary>
    private void Finish()
    {
        ReadOnlySpan<byte> rest = _bits.Peek(LzmaModel.StartSize + 2);
        if (rest.Length <= LzmaModel.StartSize + 1)
            _bits.Consume(rest.Length);
    }

    private int CopyToBranch(Span<byte> buffer)
    {
        ReadOnlySpan<byte> code = _main.Peek(1);
        code = code[..Math.Min(code.Length, buffer.Length)];
        byte previous = _previous;
        int count = 0;
        foreach (byte next in code)
        {
            count++;
            if (next is Call or Jump || (previous == 0x0F && next >> 4 == 0x8))
            {
                _branch = next == Call ? previous : next == Jump ? JumpSlot : ConditionalSlot;
                break;
            }

            previous = next;
        }

        code[..count].CopyTo(buffer);
        _previous = count > 0 ? code[count - 1] : _previous;
        _main.Consume(count);
        return count;
    }

    private int WriteTarget(Span<byte> buffer)
    {
        int count = Math.Min(buffer.Length, _targetLeft);
        for (int i = 0; i < count; i++, _target >>= 8)
            buffer[i] = _previous = (byte)_target;
        _targetLeft -= count;
        return count;
    }

    /// <summary>Reads a branch's bit and its target. If the bytes for that are missing, the branch stays due.</summary>
    private bool TryReadBranch()
    {
        if (!TryFillRange())
            return false;
        ref ushort probability = ref _probabilities[_branch];
        uint bound = (_range >> RangeDecoder.ProbabilityBits) * probability;
        if (_code < bound)
        {
            _range = bound;
            probability += (ushort)((RangeDecoder.Certain - probability) >> RangeDecoder.AdaptationBits);
        }
        else
        {
            PeekStream targets = _branch < JumpSlot ? _calls : _jumps;
            if (!BinaryPrimitives.TryReadUInt32BigEndian(targets.Peek(sizeof(uint)), out uint absolute))
                return false;
            targets.Consume(sizeof(uint));
            _target = absolute - (uint)(_position + sizeof(uint));
            _targetLeft = sizeof(uint);
            _range -= bound;
            _code -= bound;
            probability -= (ushort)(probability >> RangeDecoder.AdaptationBits);
        }

        _branch = -1;
        return true;
    }

    private bool TryFillRange()
    {
        if (_range >= RangeDecoder.Top)
            return true;
        int count = _range == 0 ? LzmaModel.StartSize : 1;
        ReadOnlySpan<byte> bytes = _bits.Peek(count);
        if (bytes.Length < count)
            return false;
        foreach (byte next in bytes[..count])
            _code = (_code << 8) | next;
        _range = _range == 0 ? uint.MaxValue : _range << 8;
        _bits.Consume(count);
        return true;
    }
}
