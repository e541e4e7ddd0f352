using System.Buffers;
using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Udif;

/// <summary>One compressed chunk in pooled memory. It is read on the engine's thread, and may be decoded on any.</summary>
internal sealed class DecodedChunk : IDisposable
{
    /// <summary>Larger chunks are rare, so they get memory only as their data proves the need.</summary>
    public const int UsualSize = 4 << 20;

    private readonly Chunk _chunk;
    private readonly ArchiveOptions _options;
    private readonly int _inputLength;
    private byte[] _input;
    private byte[] _output = [];

    /// <summary>Reads the stored bytes. The chunk's length must be within the window limit.</summary>
    public DecodedChunk(int index, Chunk chunk, PeekStream source, ArchiveOptions options)
    {
        (Index, _chunk, _options) = (index, chunk, options);
        int size = (int)Math.Clamp(source.Length - chunk.Stored.Offset, 0, InputSize(chunk));
        _input = ArrayPool<byte>.Shared.Rent(size);
        _inputLength = source.ReadAt(chunk.Stored.Offset, _input.AsSpan(0, size));
    }

    public int Index { get; }

    public DecodeResult Result { get; private set; }

    /// <summary>The bytes that were decoded before any damage.</summary>
    public ReadOnlySpan<byte> Bytes => _output.AsSpan(0, Result.Written);

    /// <summary>Set while the chunk is decoded ahead.</summary>
    public Job? Job { get; set; }

    /// <summary>How many more bytes are read before the chunk has probably served its purpose.</summary>
    public long Unread { get; set; }

    /// <summary>The stored bytes worth reading: no compression swells data by more than this.</summary>
    public static long InputSize(Chunk chunk) => Math.Min(chunk.Stored.Length, Math.Min(chunk.Length + (chunk.Length / 2) + (64 << 10), Array.MaxLength));

    public void Decode()
    {
        for (long size = UsualSize; ; size *= 4)
        {
            int length = (int)Math.Min(size, _chunk.Length);
            Return(ref _output);
            _output = ArrayPool<byte>.Shared.Rent(length);
            Result = ChunkCodec.Decode(_chunk.Method, _input.AsSpan(0, _inputLength), _output.AsSpan(0, length), _options);
            if (Result.Status != DecodeStatus.OutputFull || length == _chunk.Length)
                break;
        }

        Return(ref _input);
    }

    public void Dispose()
    {
        Job?.Cancel();
        Job = null;
        Return(ref _input);
        Return(ref _output);
    }

    private static void Return(ref byte[] buffer)
    {
        if (buffer.Length > 0)
            ArrayPool<byte>.Shared.Return(buffer);
        buffer = [];
    }
}
