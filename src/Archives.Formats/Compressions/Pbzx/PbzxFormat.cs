using System.Buffers.Binary;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Lzma;

namespace Archives.Formats.Compressions.Pbzx;

/// <summary>
/// pbzx and its kin, as in macOS installer packages and Apple Archives: "pbz", a letter that names the codec, a chunk
/// size, and chunks that are each compressed or stored.
/// </summary>
internal sealed class PbzxFormat : ICompressionFormat
{
    private const int HeaderLetter = 3;
    private const int HeaderChunkSize = 4;
    private const int HeaderSize = 12;

    public string Name => "pbzx";

    public IReadOnlyList<string> Suffixes => [".pbzx"];

    public ReadOnlySpan<byte> FirstBytes => "p"u8;

    public IReadOnlyList<Signature> Signatures => [new("pbz"u8, confirm: StartsWithChunk)];

    public Confidence Probe(in Sample sample) => StartsWithHeader(sample.Head) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context)
    {
        ReadOnlySpan<byte> header = source.Peek(HeaderSize);
        if (header.Length < HeaderSize)
            throw Damage.Truncated($"The pbzx header ends after {header.Length} of {HeaderSize} bytes.", 0);
        source.Consume(HeaderSize);
        return new PbzxDecoder(source, context, (char)header[HeaderLetter], ChunkSize(header));
    }

    private static long ChunkSize(ReadOnlySpan<byte> header) =>
        BinaryPrimitives.ReadInt64BigEndian(header[HeaderChunkSize..]);

    /// <summary>Any letter passes, so that a codec that is not known is reported.</summary>
    private static bool StartsWithHeader(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("pbz"u8)
        && bytes.Length >= HeaderSize
        && char.IsAsciiLetterOrDigit((char)bytes[HeaderLetter])
        && ChunkSize(bytes) is > 0 and <= uint.MaxValue;

    private static bool StartsWithChunk(ReadOnlySpan<byte> content)
    {
        if (content.Length < HeaderSize + PbzxDecoder.HeaderSize || !StartsWithHeader(content))
            return false;
        long unpacked = BinaryPrimitives.ReadInt64BigEndian(content[HeaderSize..]);
        long packed = BinaryPrimitives.ReadInt64BigEndian(content[(HeaderSize + sizeof(long))..]);
        if (unpacked <= 0 || unpacked > ChunkSize(content) || packed is <= 0 or > uint.MaxValue)
            return false;

        // A chunk that does not shrink is stored.
        ReadOnlySpan<byte> data = content[(HeaderSize + PbzxDecoder.HeaderSize)..];
        return packed <= unpacked || data.StartsWith(XzDecoder.Magic) || data.StartsWith("bv"u8)
            || ZlibHeader.Matches(data);
    }
}
