using System.Numerics;

namespace Archives.Formats.Containers.Ole;

/// <summary>
/// The compression of macros ([MS-OVBA] 2.4.1): the byte 1, then chunks that each decode alone to at most 4096 bytes.
/// </summary>
/// <param name="packed">A stream that ends with the compressed data.</param>
/// <param name="start">Where that starts.</param>
internal sealed class VbaDecoder(ByteSource packed, long start) : ContentStream
{
    private const int ChunkSize = 4096;
    private const int SizeMask = 0x0FFF;
    private const int SignatureMask = 0x7000;
    private const int ChunkSignature = 0x3000;
    private const int IsCompressed = 0x8000;
    private const int ShortestMatch = 3;

    private readonly PeekStream _input = new(new ByteSourceStream(packed)) { Position = start };
    private readonly byte[] _output = new byte[ChunkSize];
    private int _next;
    private int _end;
    private ArchiveException? _failure;

    public override int Read(Span<byte> buffer)
    {
        if (_input.Position == start && _input.ReadByte() != 1)
            _failure ??= Damage.Corrupt($"No compressed VBA data starts at byte {start} of the stream.");
        while (_next == _end && _failure is null && !_input.Peek(1).IsEmpty)
            _failure = DecodeChunk();
        if (_next == _end && _failure is not null)
            throw _failure;
        return Buffered.Take(_output.AsSpan(0, _end), ref _next, buffer);
    }

    protected override void Dispose(bool disposing)
    {
        _input.Dispose();
        base.Dispose(disposing);
    }

    private ArchiveException? DecodeChunk()
    {
        _next = 0;
        _end = 0;
        var fields = new FieldReader(_input.Peek(sizeof(ushort) + ChunkSize));
        int header = fields.UInt16();
        if ((header & SignatureMask) != ChunkSignature)
            return Damage.Corrupt($"A chunk of compressed VBA data has the invalid header {header:x4}.");

        int size = (header & SizeMask) + 1;
        ReadOnlySpan<byte> chunk = fields.Bytes(Math.Min(size, fields.Rest.Length));
        _input.Consume(sizeof(ushort) + chunk.Length);
        if ((header & IsCompressed) == 0)
        {
            chunk.CopyTo(_output);
            _end = chunk.Length;
        }
        else if (!TryDecodeTokens(chunk))
        {
            return Damage.Corrupt("A token of compressed VBA data reaches outside its chunk.");
        }

        return chunk.Length < size ? Damage.Corrupt("The stream ends inside a chunk of compressed VBA data.") : null;
    }

    /// <summary>The bits of a flag byte tell, for each of eight tokens, a literal byte from a match.</summary>
    private bool TryDecodeTokens(ReadOnlySpan<byte> chunk)
    {
        for (int at = 0; at < chunk.Length;)
        {
            int flags = chunk[at++];
            for (int bit = 0; bit < 8 && at < chunk.Length; bit++)
            {
                bool isMatch = (flags & (1 << bit)) != 0;
                if (_end == ChunkSize || (isMatch && at + sizeof(ushort) > chunk.Length))
                    return false;
                if (!isMatch)
                    _output[_end++] = chunk[at];
                else if (!TryRepeat(chunk.U16(at)))
                    return false;
                at += isMatch ? sizeof(ushort) : 1;
            }
        }

        return true;
    }

    /// <summary>2.4.1.3.19.1: the distance takes as many of the token's bits as the output so far needs.</summary>
    private bool TryRepeat(int token)
    {
        int lengthBits = 16 - Math.Max(4, BitOperations.Log2((uint)Math.Max(0, _end - 1)) + 1);
        int distance = (token >> lengthBits) + 1;
        int length = (token & ((1 << lengthBits) - 1)) + ShortestMatch;
        if (distance > _end || length > ChunkSize - _end)
            return false;
        for (int end = _end + length; _end < end; _end++)
            _output[_end] = _output[_end - distance];
        return true;
    }
}
