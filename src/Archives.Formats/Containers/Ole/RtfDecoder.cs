namespace Archives.Formats.Containers.Ole;

/// <summary>
/// The compressed body of an Outlook message ([MS-OXRTFCP]): a header, then runs of a control byte and eight tokens.
/// A token is a byte, or a place and a length in a ring that starts out with common RTF.
/// </summary>
internal sealed class RtfDecoder(ByteSource packed) : ContentStream
{
    public const int HeaderSize = 16;

    private const int TypeAt = 8;
    private const int CrcAt = 12;
    private const int RingSize = 4096;
    private const int ShortestMatch = 2;
    private const int LongestRun = 1 + (8 * sizeof(ushort));
    private const int LongestRunOutput = 8 * (ShortestMatch + 15);

    private readonly PeekStream _input = new(new ByteSourceStream(packed));
    private readonly byte[] _ring = [.. Primer, .. new byte[RingSize - Primer.Length]];
    private readonly byte[] _output = new byte[RingSize];
    private int _ringPosition = Primer.Length;
    private int _next;
    private int _end;
    private bool _hasEndMark;
    private uint _storedCrc;

    // This CRC-32 inverts neither its start nor its result, so both are inverted once more here.
    private uint _crc = uint.MaxValue;

    /// <summary>2.1.2.1.</summary>
    private static ReadOnlySpan<byte> Primer =>
        @"{\rtf1\ansi\mac\deff0\deftab720{\fonttbl;}{\f0\fnil \froman \fswiss \fmodern \fscript \fdecor "u8
        + @"MS Sans SerifSymbolArialTimes New RomanCourier{\colortbl\red0\green0\blue0"u8 + "\r\n"u8
        + @"\par \pard\plain\f0\fs20\b\i\u\tab\tx"u8;

    public static bool IsStored(ReadOnlySpan<byte> header) => new HeaderFields(header).Has(TypeAt, "MELA"u8);

    public override int Read(Span<byte> buffer)
    {
        if (_next == _end && !buffer.IsEmpty)
            DecodeMore();
        return Buffered.Take(_output.AsSpan(0, _end), ref _next, buffer);
    }

    protected override void Dispose(bool disposing)
    {
        _input.Dispose();
        base.Dispose(disposing);
    }

    private void DecodeMore()
    {
        if (_input.Position == 0)
            ReadHeader();
        _next = 0;
        _end = 0;
        while (!_hasEndMark && _end <= _output.Length - LongestRunOutput && _input.Peek(LongestRun) is [_, ..] run)
            Consume(run[..DecodeRun(run)]);
        if (_end > 0)
            return;

        // The CRC covers the padding behind the end mark too. If it is right, a missing end mark has cost nothing.
        while (_input.Peek(1) is [_, ..] padding)
            Consume(padding);
        if (!Checksum.Matches(_storedCrc, ~_crc))
            throw Damage.ChecksumMismatch("The CRC of the compressed RTF", _storedCrc, ~_crc);
    }

    private void ReadHeader()
    {
        var header = new HeaderFields(_input.Peek(HeaderSize));
        if (!header.Has(TypeAt, "LZFu"u8) || _input.Length < HeaderSize)
            throw Damage.Corrupt("The compressed RTF has no valid header.");
        _storedCrc = (uint)header.UInt32(CrcAt);
        _input.Fence = Math.Max(HeaderSize, sizeof(uint) + header.UInt32(0));
        _input.Consume(HeaderSize);
    }

    private void Consume(ReadOnlySpan<byte> bytes)
    {
        _crc = Crc.Update(_crc, bytes);
        _input.Consume(bytes.Length);
    }

    /// <returns>How many bytes the run has.</returns>
    private int DecodeRun(ReadOnlySpan<byte> run)
    {
        int at = 1;
        for (int bit = 0; bit < 8 && at < run.Length && !_hasEndMark; bit++)
        {
            if ((run[0] & (1 << bit)) == 0)
            {
                Write(run[at++]);
                continue;
            }

            if (at + sizeof(ushort) > run.Length)
                return run.Length;
            int token = run.U16BigEndian(at);
            at += sizeof(ushort);
            int place = token >> 4;
            _hasEndMark = place == _ringPosition;
            for (int end = place + (token & 15) + ShortestMatch; place < end && !_hasEndMark; place++)
                Write(_ring[place % RingSize]);
        }

        return at;
    }

    private void Write(byte value)
    {
        _output[_end++] = value;
        _ring[_ringPosition] = value;
        _ringPosition = (_ringPosition + 1) % RingSize;
    }
}
