namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>The first <paramref name="length"/> bytes of the plaintext. The ciphertext fills every read until it ends.</summary>
internal sealed class OldCipherStream(Stream ciphertext, OldCipher cipher, long length) : ContentStream
{
    private const int BufferSize = 32 << 10;

    private readonly PooledBuffer<byte> _plaintext = new(BufferSize);
    private long _left = length;
    private int _next;
    private int _end;

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_plaintext.Array.Length == 0, this);
        while (_next == _end)
        {
            int read = ciphertext.Read(_plaintext.Array.AsSpan(0, BufferSize));
            if (read == 0)
                return 0;
            int whole = read & -cipher.BlockSize;
            cipher.Decrypt(_plaintext.Array.AsSpan(0, whole));
            _next = 0;
            _end = (int)Math.Min(whole, _left);
            _left -= _end;
        }

        int count = Math.Min(buffer.Length, _end - _next);
        _plaintext.Array.AsSpan(_next, count).CopyTo(buffer);
        _next += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _plaintext.Dispose();
        base.Dispose(disposing);
    }
}
