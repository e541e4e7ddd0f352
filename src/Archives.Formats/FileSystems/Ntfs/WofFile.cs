using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;
using Archives.Formats.Codecs.Lzx;
using Archives.Formats.Codecs.Xpress;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>
/// A file that the Windows Overlay Filter has compressed into a stream, as <c>compact /exe</c> does. The stream is laid
/// out like a resource of a WIM: where each chunk but the first starts, and then the chunks.
/// </summary>
/// <param name="Algorithm">Chooses the codec and the size of a chunk.</param>
/// <param name="Size">The bytes in the file.</param>
/// <param name="StoredSize">The bytes in the stream.</param>
internal readonly record struct WofFile(uint Algorithm, long Size, long StoredSize)
{
    private const int LzxChunkSize = 32 << 10;

    public ByteSource Open(ByteSource stored, FormatContext context) => Algorithm switch
    {
        0 => new Source(this, XpressCodec.Huffman, 4 << 10, stored, context),
        1 => new Source(this, LzxCodec.ForChunksOf(LzxChunkSize), LzxChunkSize, stored, context),
        2 => new Source(this, XpressCodec.Huffman, 8 << 10, stored, context),
        3 => new Source(this, XpressCodec.Huffman, 16 << 10, stored, context),
        _ => throw Damage.Unsupported($"Algorithm {Algorithm} of the Windows Overlay Filter"),
    };

    private sealed class Source(WofFile file, Codec codec, int chunkSize, ByteSource stored, FormatContext context)
        : ChunkedSource(stored, ChunkedContent.File, context)
    {
        private const int WindowSize = 4096;

        private readonly ByteSource _stored = stored;
        private readonly long _count = (file.Size + chunkSize - 1) / chunkSize;
        private readonly int _width = file.Size > uint.MaxValue ? sizeof(ulong) : sizeof(uint);
        private byte[]? _window;
        private long _windowStart = -1;

        public override long Length => file.Size;

        private long TableSize => (_count - 1) * _width;

        protected override Chunk FindChunk(long position)
        {
            long number = position / chunkSize;
            var range = new Extent(number * chunkSize, Math.Min(chunkSize, Length - (number * chunkSize)));
            long start = StartOf(number);
            long length = StartOf(number + 1) - start;
            if (length <= 0 || length > range.Length)
                throw Damage.Corrupt($"Chunk {number} is stored in {length} bytes, but decodes to {range.Length}.");
            return new(range, new(start, length), length == range.Length ? Codec.Stored : codec);
        }

        private long StartOf(long number)
        {
            if (number == 0 || number == _count)
                return number == 0 ? TableSize : file.StoredSize;
            (long page, long within) = Math.DivRem((number - 1) * _width, WindowSize);
            if (page * WindowSize != _windowStart)
            {
                _windowStart = -1;
                _window ??= new byte[Math.Min(WindowSize, TableSize)];
                int size = (int)Math.Min(WindowSize, TableSize - (page * WindowSize));
                _stored.ReadExactly(page * WindowSize, _window.AsSpan(0, size), "the table of chunks");
                _windowStart = page * WindowSize;
            }

            ReadOnlySpan<byte> entry = _window.AsSpan((int)within);
            return TableSize + (_width == sizeof(uint) ? entry.U32(0) : entry.Size64(0));
        }
    }
}
