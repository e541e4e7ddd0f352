using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Containers.Cab;

/// <summary>Decodes the blocks of one folder in turn.</summary>
internal abstract class FolderCodec : IDisposable
{
    private const int MethodMask = 0xF, StoredMethod = 0, MsZipMethod = 1, QuantumMethod = 2;

    /// <summary>The good bytes of the last block.</summary>
    public ReadOnlyMemory<byte> Output { get; private set; }

    public static bool IsSupported(int method) => (method & MethodMask) is StoredMethod or MsZipMethod;

    /// <exception cref="ArchiveException">The method is not supported, or its window is not allowed.</exception>
    public static FolderCodec Create(int method, FormatContext context) => (method & MethodMask) switch
    {
        StoredMethod => new Stored(),
        MsZipMethod => new MsZip(),
        QuantumMethod => throw Damage.Unsupported("Quantum compression"),
        int other => throw Damage.Unsupported($"The cabinet's compression method {other}"),
    };

    /// <summary>Decodes a block that is stated to hold <paramref name="size"/> bytes.</summary>
    public abstract DecodeResult Decode(ReadOnlySpan<byte> packed, int size);

    /// <summary>If a block needs nothing from the ones before, forgets those. So reading recovers from damage.</summary>
    public abstract bool TryRestartAt(ReadOnlySpan<byte> packed, int size);

    public abstract void Dispose();

    private sealed class Stored : FolderCodec
    {
        private readonly PooledBuffer<byte> _block = new(ushort.MaxValue);

        public override DecodeResult Decode(ReadOnlySpan<byte> packed, int size)
        {
            DecodeResult result = Codec.Stored.Decode(packed, _block.Array.AsSpan(0, size));
            Output = _block.Array.AsMemory(0, result.Written);
            return result;
        }

        public override bool TryRestartAt(ReadOnlySpan<byte> packed, int size) => packed.Length == size;

        public override void Dispose() => _block.Dispose();
    }

    /// <summary>[MS-MCI]: each block is a mark and a Deflate stream, whose matches may reach into the last block.</summary>
    private sealed class MsZip : FolderCodec
    {
        private const int BufferSize = 256 << 10;

        private readonly PooledBuffer<byte> _buffer = new(BufferSize);
        private Inflater _inflater = new(deflate64: false);
        private int _end;

        private static ReadOnlySpan<byte> Mark => "CK"u8;

        public override DecodeResult Decode(ReadOnlySpan<byte> packed, int size)
        {
            MakeRoom(size);
            DecodeResult result = Inflate(packed, _buffer.Array.AsSpan(0, _end + size), _end);
            Output = _buffer.Array.AsMemory(_end, result.Written);
            _end += result.Written;
            return result;
        }

        public override bool TryRestartAt(ReadOnlySpan<byte> packed, int size)
        {
            MakeRoom(size);
            bool standsAlone = Inflate(packed, _buffer.Array.AsSpan(_end, size), 0).Written == size;
            if (standsAlone)
                _end = 0;
            return standsAlone;
        }

        public override void Dispose()
        {
            _buffer.Dispose();
            _inflater.Dispose();
        }

        private DecodeResult Inflate(ReadOnlySpan<byte> packed, Span<byte> output, int start)
        {
            if (!packed.StartsWith(Mark))
                return new(DecodeStatus.Corrupt, 0, 0, "An MSZIP block does not start with its mark.");
            _inflater.Reset();
            return _inflater.Decode(packed[Mark.Length..], output, start);
        }

        private void MakeRoom(int size)
        {
            if (_end + size <= BufferSize)
                return;
            _buffer.Array.AsSpan(_end - _inflater.WindowSize, _inflater.WindowSize).CopyTo(_buffer.Array);
            _end = _inflater.WindowSize;
        }
    }
}
