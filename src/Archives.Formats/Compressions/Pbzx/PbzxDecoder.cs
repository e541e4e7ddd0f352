using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lzma;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Compressions.Pbzx;

/// <summary>The chunks of a pbzx stream. Each has its unpacked and its packed size in front; nothing marks the last but that it may be short.</summary>
internal sealed class PbzxDecoder(PeekStream source, FormatContext context, long chunkSize) : FrameDecoder(source, context)
{
    private const int HeaderPackedSize = 8;
    private const int HeaderSize = 16;

    private Stream? _chunk;
    private long _start;
    private long _packedSize;
    private long _unpackedSize;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory => FactoryFor(chunkSize);

    protected override bool BeginFrame()
    {
        ReadOnlySpan<byte> header = Source.Peek(HeaderSize + XzDecoder.Magic.Length);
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

        Source.Consume(HeaderSize);
        (_start, _packedSize, _unpackedSize) = (Source.Position, packed, unpacked);
        _chunk = packed == unpacked ? Source.Slice(packed) : new XzDecoder(Source, Context, joinedStreams: false);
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

    private static Func<PeekStream, FormatContext, FrameDecoder> FactoryFor(long chunkSize) => (source, context) => new PbzxDecoder(source, context, chunkSize);
}
