using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Lzma;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Compressions.Pbzx;

/// <summary>The chunks of a pbzx stream. Each has its unpacked and its packed size in front; nothing marks the last but that it may be short.</summary>
internal sealed class PbzxDecoder(PeekStream source, FormatContext context, char letter, long chunkSize)
    : FrameDecoder(source, context)
{
    public const int HeaderSize = 16;

    private const int HeaderPackedSize = 8;

    private Stream? _chunk;
    private long _start;
    private long _packedSize;
    private long _unpackedSize;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory => FactoryFor(letter, chunkSize);

    protected override bool BeginFrame()
    {
        ReadOnlySpan<byte> header = Source.Peek(HeaderSize);
        if (header.Length < HeaderSize)
        {
            // A size fits 32 bits, so a header starts with four zeros.
            bool wasCut = (AtStart || _unpackedSize == chunkSize) && !header.IsEmpty && !header[..Math.Min(header.Length, 4)].ContainsAnyExcept((byte)0);
            return wasCut ? throw Damage.Truncated($"The data ends after {header.Length} of the {HeaderSize} bytes of a pbzx chunk header.", Source.Position) : false;
        }

        long unpacked = ReadInt64BigEndian(header);
        long packed = ReadInt64BigEndian(header[HeaderPackedSize..]);
        if (unpacked is <= 0 or > uint.MaxValue || packed is <= 0 or > uint.MaxValue)
        {
            return AtStart && (unpacked | packed) != 0
                ? throw Damage.Corrupt($"The first pbzx chunk declares {(ulong)packed} bytes that unpack to {(ulong)unpacked}.", Source.Position)
                : false;
        }

        Context.MemberStart = Source.Position;
        Source.Consume(HeaderSize);
        _start = Source.Position;
        _packedSize = packed;
        _unpackedSize = unpacked;
        _chunk = packed == unpacked ? Source.Slice(packed) : OpenChunk();
        return true;
    }

    protected override int ReadFrame(Span<byte> buffer)
    {
        if (_chunk!.Read(buffer) is > 0 and int read)
            return read;
        _chunk.Dispose();
        long packed = Source.Position - _start;
        if (packed != _packedSize || FrameLength != _unpackedSize)
        {
            Context.Report(Damage.HeaderMismatch(
                $"A pbzx chunk has {packed} bytes that unpack to {FrameLength}, but its header states {_packedSize} and {_unpackedSize}.", _start - HeaderSize));
        }

        return 0;
    }

    protected override void Dispose(bool disposing)
    {
        _chunk?.Dispose();
        base.Dispose(disposing);
    }

    private static Func<PeekStream, FormatContext, FrameDecoder> FactoryFor(char letter, long chunkSize) =>
        (source, context) => new PbzxDecoder(source, context, letter, chunkSize);

    private Stream OpenChunk() => letter switch
    {
        // One stream only: the zeros that start the next chunk's header are no padding.
        'x' => new XzDecoder(Source, Context, joinedStreams: false),
        'e' => Codec.Lzfse.Open(Source, Context),

        // What Apple's Compression framework calls zlib is Deflate with no framing, so either is taken.
        'z' => (ZlibHeader.Matches(Source.Peek(ZlibHeader.Size)) ? Codec.Zlib : Codec.Deflate).Open(Source, Context),
        '4' => new AppleLz4Decoder(Source, Context),
        _ => throw Damage.Unsupported($"The compression of Apple's pbz{letter}", _start),
    };
}
