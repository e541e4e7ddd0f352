using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Cab;

/// <summary>Decodes the blocks of one folder in turn.</summary>
internal abstract class FolderCodec : IDisposable
{
    private const int MethodMask = 0xF, StoredMethod = 0, MsZipMethod = 1, QuantumMethod = 2, LzxMethod = 3;

    /// <summary>The good bytes of the last block.</summary>
    public ReadOnlyMemory<byte> Output { get; protected set; }

    public static bool IsSupported(int method) => (method & MethodMask) is StoredMethod or MsZipMethod or LzxMethod;

    public static string? NameOf(int method) => (method & MethodMask) switch
    {
        StoredMethod => MethodNames.Stored,
        MsZipMethod => "mszip",
        QuantumMethod => "quantum",
        LzxMethod => MethodNames.Lzx,
        _ => null,
    };

    /// <exception cref="ArchiveException">The method is not supported, or its window is not allowed.</exception>
    public static FolderCodec Create(Folder folder, FormatContext context) => (folder.Method & MethodMask) switch
    {
        StoredMethod => new StoredFolder(),
        MsZipMethod => new MsZipFolder(),
        LzxMethod => new LzxFolder(windowBits: (folder.Method >> 8) & 0x1F, folder.Size, context),
        QuantumMethod => throw Damage.Unsupported("Quantum compression"),
        int other => throw Damage.Unsupported($"The cabinet's compression method {other}"),
    };

    /// <summary>Decodes a block that is stated to hold <paramref name="size"/> bytes.</summary>
    public abstract DecodeResult Decode(ReadOnlySpan<byte> packed, int size);

    /// <summary>Forgets the earlier blocks if this one needs none of them, which recovers from damage.</summary>
    public abstract bool TryRestartAt(ReadOnlySpan<byte> packed, int size);

    public abstract void Dispose();

    private sealed class StoredFolder : FolderCodec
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
}
