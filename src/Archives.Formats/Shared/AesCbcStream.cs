using System.Security.Cryptography;

namespace Archives.Formats.Shared;

/// <summary>Decrypts AES in CBC mode, and leaves its source open. A last block that is not whole is left out.</summary>
internal sealed class AesCbcStream : ContentStream
{
    public const int BlockSize = 16;

    private const int BufferSize = 32 << 10;

    private readonly Stream _ciphertext;
    private readonly Aes _aes = Aes.Create();
    private readonly byte[] _vector = new byte[BlockSize];
    private readonly PooledBuffer<byte> _plaintext = new(BufferSize);
    private readonly byte[] _partialBlock = new byte[BlockSize];
    private int _partialLength;
    private long _left;
    private int _start;
    private int _end;

    /// <param name="ciphertext">
    /// The encrypted bytes. What it throws passes through, behind the last whole block.
    /// </param>
    /// <param name="key">A key of 16, 24 or 32 bytes.</param>
    /// <param name="vector">The initialisation vector. If it is short, the rest is zeros.</param>
    /// <param name="length">
    /// How much of the plaintext is content. The rest is padding, which is read and dropped.
    /// </param>
    public AesCbcStream(
        Stream ciphertext, ReadOnlySpan<byte> key, ReadOnlySpan<byte> vector, long length = long.MaxValue)
    {
        _ciphertext = ciphertext;
        _aes.SetKey(key);
        vector.CopyTo(_vector);
        _left = length;
    }

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_plaintext.Array.Length == 0, this);
        while (_start == _end)
        {
            if (!TryDecryptMore())
                return 0;
        }

        int count = Math.Min(buffer.Length, _end - _start);
        _plaintext.Array.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _plaintext.Dispose();
        _aes.Dispose();
        base.Dispose(disposing);
    }

    private bool TryDecryptMore()
    {
        Span<byte> blocks = ReadWholeBlocks();
        if (blocks.IsEmpty)
            return false;

        Span<byte> nextVector = stackalloc byte[BlockSize];
        blocks[^BlockSize..].CopyTo(nextVector);
        _aes.DecryptCbc(blocks, _vector, blocks, PaddingMode.None);
        nextVector.CopyTo(_vector);

        _start = 0;
        _end = (int)Math.Min(blocks.Length, _left);
        _left -= _end;
        return true;
    }

    /// <summary>
    /// It reads on only while it has no whole block, since a read that throws would lose those that it has.
    /// </summary>
    private Span<byte> ReadWholeBlocks()
    {
        Span<byte> buffer = _plaintext.Array.AsSpan(0, BufferSize);
        _partialBlock.AsSpan(0, _partialLength).CopyTo(buffer);
        int length = _partialLength;
        length += _ciphertext.ReadAtLeast(buffer[length..], BlockSize - length, throwOnEndOfStream: false);
        _partialLength = length % BlockSize;
        buffer[(length - _partialLength)..length].CopyTo(_partialBlock);
        return buffer[..(length - _partialLength)];
    }
}
