namespace Archives.Formats.Containers.Zip;

/// <summary>PKWARE's traditional encryption (6.1).</summary>
internal sealed class ZipCryptoKey : Key
{
    /// <summary>Random bytes that end in the check byte.</summary>
    public const int HeaderLength = 12;

    private static readonly uint[] CrcTable = BuildCrcTable();

    private readonly State _afterHeader;

    private ZipCryptoKey(State afterHeader) => _afterHeader = afterHeader;

    /// <summary>
    /// The check byte is the top of the CRC, or of the time where the CRC was not known yet. Writers differ on when
    /// that is, so both pass.
    /// </summary>
    public static ZipCryptoKey? Derive(ReadOnlySpan<byte> password, ReadOnlySpan<byte> header, in ZipEntry entry)
    {
        var state = new State();
        foreach (byte value in password)
            state.Absorb(value);
        Span<byte> plain = stackalloc byte[HeaderLength];
        header.CopyTo(plain);
        state.Decrypt(plain);
        bool passes = plain[^1] == (byte)(entry.Crc >> 24)
            || (entry.Has(ZipFlags.Descriptor) && plain[^1] == (byte)(entry.DosTime >> 8));
        return passes ? new ZipCryptoKey(state) : null;
    }

    public override Stream Decrypt(Stream data) => new Decrypted(data, _afterHeader);

    // The cipher steps a bare CRC register by single bytes, which no CRC routine offers at any speed.
    private static uint[] BuildCrcTable()
    {
        uint[] table = new uint[256];
        for (uint index = 0; index < table.Length; index++)
        {
            uint value = index;
            for (int bit = 0; bit < 8; bit++)
                value = (value >> 1) ^ ((value & 1) * 0xEDB88320);
            table[index] = value;
        }

        return table;
    }

    private struct State()
    {
        private uint _key0 = 305419896;
        private uint _key1 = 591751049;
        private uint _key2 = 878082192;

        public void Absorb(byte plain)
        {
            _key0 = CrcTable[(byte)(_key0 ^ plain)] ^ (_key0 >> 8);
            _key1 = ((_key1 + (byte)_key0) * 134775813) + 1;
            _key2 = CrcTable[(byte)(_key2 ^ (_key1 >> 24))] ^ (_key2 >> 8);
        }

        public void Decrypt(Span<byte> bytes)
        {
            foreach (ref byte value in bytes)
            {
                uint mix = _key2 | 2;
                value ^= (byte)((mix * (mix ^ 1)) >> 8);
                Absorb(value);
            }
        }
    }

    private sealed class Decrypted(Stream data, State state) : ContentStream
    {
        private State _state = state;
        private bool _passedHeader;

        public override int Read(Span<byte> buffer)
        {
            if (!_passedHeader)
                data.ReadAtLeast(stackalloc byte[HeaderLength], HeaderLength, throwOnEndOfStream: false);
            _passedHeader = true;
            int read = data.Read(buffer);
            _state.Decrypt(buffer[..read]);
            return read;
        }

        protected override void Dispose(bool disposing)
        {
            data.Dispose();
            base.Dispose(disposing);
        }
    }
}
