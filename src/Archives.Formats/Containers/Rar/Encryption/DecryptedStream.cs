using System.Buffers;

namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>The first <paramref name="length"/> bytes of the plaintext. The ciphertext fills every read until it ends.</summary>
internal sealed class DecryptedStream(Stream ciphertext, Cipher cipher, long length) : ContentStream
{
    private const int BufferSize = 32 << 10;

    private byte[] _buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
    private long _left = length;
    private int _next;
    private int _end;

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_buffer.Length == 0, this);
        while (_next == _end)
        {
            int read = ciphertext.Read(_buffer.AsSpan(0, BufferSize));
            if (read == 0)
                return 0;
            int whole = read & -cipher.BlockSize;
            cipher.Decrypt(_buffer.AsSpan(0, whole));
            (_next, _end) = (0, (int)Math.Min(whole, _left));
            _left -= _end;
        }

        int count = Math.Min(buffer.Length, _end - _next);
        _buffer.AsSpan(_next, count).CopyTo(buffer);
        _next += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (_buffer.Length > 0)
            ArrayPool<byte>.Shared.Return(_buffer, clearArray: true);
        _buffer = [];
        cipher.Dispose();
        base.Dispose(disposing);
    }
}
