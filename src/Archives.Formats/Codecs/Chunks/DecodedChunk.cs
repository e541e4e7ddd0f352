namespace Archives.Formats.Codecs.Chunks;

/// <summary>
/// One compressed chunk in pooled memory. Its input is read at once, and any thread may then decode it.
/// </summary>
internal sealed class DecodedChunk : IDisposable
{
    /// <summary>Larger chunks are rare, so they get memory only as their data proves the need.</summary>
    public const int UsualSize = 4 << 20;

    private readonly PooledBuffer<byte> _input;
    private readonly PooledBuffer<byte> _output = new();

    /// <param name="chunk">A compressed chunk.</param>
    /// <param name="room">How many of its bytes may be decoded.</param>
    /// <param name="stored">What it is stored in.</param>
    public DecodedChunk(Chunk chunk, int room, ByteSource stored)
    {
        Chunk = chunk;
        Room = room;

        // Asking for one byte more than there is makes a source that was cut short say so.
        int size = (int)Math.Min(InputSize(chunk, room), stored.Clip(chunk.Stored).Length + 1);
        _input = new(size);
        InputLength = stored.Fill(chunk.Stored.Offset, _input.Array.AsSpan(0, size), out ArchiveException? damage);
        InputDamage = damage;
    }

    public Chunk Chunk { get; }

    public int Room { get; }

    public int InputLength { get; }

    /// <summary>Why not all of the stored bytes could be read, if that is known.</summary>
    public ArchiveException? InputDamage { get; }

    public DecodeResult Result { get; private set; }

    /// <summary>The bytes that were decoded before any damage.</summary>
    public ReadOnlySpan<byte> Bytes => _output.Array.AsSpan(0, Result.Written);

    /// <summary>How many more bytes are read before the chunk has probably served its purpose.</summary>
    public long Unread { get; set; }

    /// <summary>The stored bytes worth reading: no compression swells data by more than this.</summary>
    public static long InputSize(Chunk chunk, long room) =>
        Math.Min(chunk.Stored.Length, Math.Min(room + (room / 2) + (64 << 10), Array.MaxLength));

    public void Decode()
    {
        for (long size = UsualSize; ; size *= 4)
        {
            int length = (int)Math.Min(size, Room);
            _output.EnsureLength(length);
            Result = Chunk.Codec!.Decode(_input.Array.AsSpan(0, InputLength), _output.Array.AsSpan(0, length));
            if (Result.Status != DecodeStatus.OutputFull || length == Room)
                break;
        }

        _input.Dispose();
    }

    public void Dispose()
    {
        _input.Dispose();
        _output.Dispose();
    }
}
