using System.Buffers;
using System.Security.Cryptography;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>AES-256 in CBC mode. The padding of the last block is left to the size in the header.</summary>
internal sealed class AesDecoder : ContentStream
{
    public const int BlockSize = 16;

    private const int BufferSize = 32 << 10;

    private readonly PeekStream _source;
    private readonly Aes _aes;
    private readonly byte[] _chain = new byte[BlockSize];
    private byte[] _plain;
    private int _start;
    private int _end;

    public AesDecoder(PeekStream source, AesProperties properties, Func<AesProperties, byte[]> keyFor)
    {
        byte[] key = keyFor(properties);
        (_source, _aes, _plain) = (source, Aes.Create(), ArrayPool<byte>.Shared.Rent(BufferSize));
        _aes.Key = key;
        properties.Vector.Span.CopyTo(_chain);
    }

    public override int Read(Span<byte> buffer)
    {
        if (_start == _end)
        {
            ReadOnlySpan<byte> cipher = _source.Peek(BlockSize);
            (_start, _end) = (0, Math.Min(cipher.Length, BufferSize) / BlockSize * BlockSize);
            if (_end == 0)
                return 0;
            _aes.DecryptCbc(cipher[.._end], _chain, _plain, PaddingMode.None);
            cipher[(_end - BlockSize).._end].CopyTo(_chain);
            _source.Consume(_end);
        }

        int count = Math.Min(buffer.Length, _end - _start);
        _plain.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (_plain.Length > 0)
            ArrayPool<byte>.Shared.Return(_plain);
        _plain = [];
        _aes.Dispose();
        base.Dispose(disposing);
    }
}
