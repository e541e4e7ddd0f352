using System.Buffers.Binary;

namespace Archives.Formats.Compressions.Pbzx;

/// <summary>pbzx, the payload of macOS installer packages: a magic, a chunk size, and chunks that are each xz or stored.</summary>
internal sealed class PbzxFormat : ICompressionFormat
{
    private const int HeaderChunkSize = 4;
    private const int HeaderSize = 12;

    public string Name => "pbzx";

    public IReadOnlyList<string> Suffixes => [".pbzx"];

    public ReadOnlySpan<byte> FirstBytes => "p"u8;

    public Confidence Probe(in Sample sample) =>
        sample.Head.StartsWith("pbzx"u8) && sample.Head.Length >= HeaderSize && ChunkSize(sample.Head) is > 0 and <= uint.MaxValue ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context)
    {
        ReadOnlySpan<byte> header = source.Peek(HeaderSize);
        if (header.Length < HeaderSize)
            throw Damage.Truncated($"The pbzx header ends after {header.Length} of {HeaderSize} bytes.", 0);
        source.Consume(HeaderSize);
        return new PbzxDecoder(source, context, ChunkSize(header));
    }

    private static long ChunkSize(ReadOnlySpan<byte> header) => BinaryPrimitives.ReadInt64BigEndian(header[HeaderChunkSize..]);
}
