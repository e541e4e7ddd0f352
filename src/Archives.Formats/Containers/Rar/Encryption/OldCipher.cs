namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>One of RAR's own ciphers from before AES. It decrypts one stream, piece after piece.</summary>
internal abstract class OldCipher
{
    /// <summary>A power of two of which every piece is a multiple.</summary>
    public virtual int BlockSize => 16;

    /// <summary>The table of CRC-32, which both ciphers mix in.</summary>
    protected static uint[] CrcTable { get; } =
        [.. Enumerable.Range(0, 256).Select(value => ~Crc.Update(uint.MaxValue, [(byte)value]))];

    public abstract void Decrypt(Span<byte> data);
}
