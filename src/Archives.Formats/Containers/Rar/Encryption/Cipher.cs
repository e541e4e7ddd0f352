using System.Security.Cryptography;
using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>Decrypts one stream, piece after piece.</summary>
internal abstract class Cipher : IDisposable
{
    /// <summary>A power of two of which every piece is a multiple.</summary>
    public virtual int BlockSize => 16;

    public abstract void Decrypt(Span<byte> data);

    public virtual void Dispose()
    {
    }

    /// <summary>The old ciphers mix in the table of CRC-32.</summary>
    protected static uint[] CrcTable()
    {
        uint[] table = new uint[256];
        for (int i = 0; i < table.Length; i++)
            table[i] = ~Crc.Update(uint.MaxValue, [(byte)i]);
        return table;
    }
}

/// <summary>AES in CBC mode.</summary>
internal sealed class AesCipher : Cipher
{
    private readonly Aes _aes = Aes.Create();
    private readonly byte[] _vector;

    public AesCipher(byte[] key, byte[] vector) => (_aes.Key, _vector) = (key, [.. vector]);

    public override void Decrypt(Span<byte> data)
    {
        if (data.IsEmpty)
            return;
        Span<byte> vector = stackalloc byte[BlockSize];
        _vector.CopyTo(vector);
        data[^BlockSize..].CopyTo(_vector);
        _aes.DecryptCbc(data, vector, data, PaddingMode.None);
    }

    public override void Dispose()
    {
        _aes.Dispose();
        base.Dispose();
    }
}

/// <summary>RAR 1.5's stream cipher: four 16-bit registers, stirred with the CRC table.</summary>
internal sealed class Rar15Cipher : Cipher
{
    private readonly uint[] _table = CrcTable();
    private ushort _output;
    private ushort _xors;
    private ushort _sums;
    private ushort _rotor;

    public Rar15Cipher(ReadOnlySpan<byte> password)
    {
        uint crc = ~Crc.Update(0, password);
        (_output, _xors) = ((ushort)crc, (ushort)(crc >> 16));
        foreach (byte value in password)
        {
            _sums ^= (ushort)(value ^ _table[value]);
            _rotor += (ushort)(value + (_table[value] >> 16));
        }
    }

    public override int BlockSize => 1;

    public override void Decrypt(Span<byte> data)
    {
        foreach (ref byte value in data)
        {
            _output += 0x1234;
            uint mix = _table[(byte)(_output >> 1)];
            _xors ^= (ushort)mix;
            _sums -= (ushort)(mix >> 16);
            _rotor = ushort.RotateRight((ushort)(ushort.RotateRight(_rotor, 1) ^ _xors), 1);
            _output ^= (ushort)(_sums ^ _rotor);
            value ^= (byte)(_output >> 8);
        }
    }
}
