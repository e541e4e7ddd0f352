namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>RAR 1.5's stream cipher: four 16-bit registers, stirred with the CRC table.</summary>
internal sealed class Rar15Cipher : OldCipher
{
    private ushort _output;
    private ushort _xors;
    private ushort _sums;
    private ushort _rotor;

    public Rar15Cipher(ReadOnlySpan<byte> password)
    {
        uint crc = ~Crc.Update(0, password);
        _output = (ushort)crc;
        _xors = (ushort)(crc >> 16);
        foreach (byte value in password)
        {
            _sums ^= (ushort)(value ^ CrcTable[value]);
            _rotor += (ushort)(value + (CrcTable[value] >> 16));
        }
    }

    public override int BlockSize => 1;

    public override void Decrypt(Span<byte> data)
    {
        foreach (ref byte value in data)
        {
            _output += 0x1234;
            uint mix = CrcTable[(byte)(_output >> 1)];
            _xors ^= (ushort)mix;
            _sums -= (ushort)(mix >> 16);
            _rotor = ushort.RotateRight((ushort)(ushort.RotateRight(_rotor, 1) ^ _xors), 1);
            _output ^= (ushort)(_sums ^ _rotor);
            value ^= (byte)(_output >> 8);
        }
    }
}
