using System.Buffers.Binary;
using Archives.Documents.Reading;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;
using Chunks = System.Collections.Generic.IEnumerable<System.ReadOnlyMemory<byte>>;

namespace Archives.Documents.Pdf;

/// <summary>One step in decoding a stream. It holds no state, so any thread may use it.</summary>
internal delegate Chunks Filter(PeekStream input, FormatContext context);

/// <summary>The filters of ISO 32000-1, 7.4, but for those of images.</summary>
internal static class Filters
{
    private const int ChunkSize = ChunkStream.ChunkSize;

    /// <summary>The steps that one name in a stream's list of filters stands for.</summary>
    public static IEnumerable<Filter> Named(string? name, PdfDictionary? parameters) => name switch
    {
        "FlateDecode" or "Fl" => [Flate, .. Predictor.Of(parameters)],
        "LZWDecode" or "LZW" => [Lzw.With(parameters?.Integer("EarlyChange", 1) != 0), .. Predictor.Of(parameters)],
        "BrotliDecode" => [Brotli, .. Predictor.Of(parameters)],
        "ASCII85Decode" or "A85" => [Ascii85],
        "ASCIIHexDecode" or "AHx" => [AsciiHex],
        "RunLengthDecode" or "RL" => [RunLength],
        "Crypt" => [],
        _ => throw Damage.Unsupported($"The filter {name?[..Math.Min(name.Length, 64)]}"),
    };

    /// <summary>Some producers leave out the Adler-32, or give an empty stream this filter.</summary>
    private static Chunks Flate(PeekStream input, FormatContext context)
    {
        ReadOnlySpan<byte> header = input.Peek(ZlibHeader.Size + 1);
        if (header.Length <= ZlibHeader.Size && !header.ContainsAnyExcept("\r\n "u8))
            yield break;
        if (ZlibHeader.Fault(header.Length < ZlibHeader.Size ? [header[0], 0] : header) is { } fault)
            throw Damage.Corrupt(fault);
        input.Consume(ZlibHeader.Size);

        uint actual = Adler32.Initial;
        using var inflated = new InflateStream(input, context.CancellationToken);
        foreach (ReadOnlyMemory<byte> chunk in ChunkStream.ChunksOf(inflated))
        {
            actual = Adler32.Update(actual, chunk.Span);
            yield return chunk;
        }

        bool hasChecksum = BinaryPrimitives.TryReadUInt32BigEndian(input.Peek(sizeof(uint)), out uint stored);
        if (hasChecksum && !Checksum.Matches(stored, actual))
            throw Damage.ChecksumMismatch(ZlibHeader.ChecksumName, stored, actual);
    }

    private static Chunks Brotli(PeekStream input, FormatContext context)
    {
        using Stream decoded = Codec.Brotli.Open(input, context);
        foreach (ReadOnlyMemory<byte> chunk in ChunkStream.ChunksOf(decoded))
            yield return chunk;
    }

    private static Chunks Ascii85(PeekStream input, FormatContext context)
    {
        const int GroupSize = 5;
        const uint Base = 85;
        byte[] chunk = new byte[ChunkSize];
        int length = 0;
        int digits = 0;
        uint group = 0;
        int character;
        for (character = NextVisible(input); character is (>= '!' and <= 'u') or 'z'; character = NextVisible(input))
        {
            group = character == 'z' ? 0 : (group * Base) + (uint)(character - '!');
            digits = character == 'z' ? 0 : (digits + 1) % GroupSize;
            if (digits > 0)
                continue;
            BinaryPrimitives.WriteUInt32BigEndian(chunk.AsSpan(length), group);
            group = 0;
            length = (length + sizeof(uint)) % ChunkSize;
            if (length == 0)
                yield return chunk;
        }

        // A last group of n digits is filled up with the highest one, and gives n - 1 bytes.
        for (int filled = digits; filled < GroupSize; filled++)
            group = (group * Base) + (Base - 1);
        BinaryPrimitives.WriteUInt32BigEndian(chunk.AsSpan(length), group);
        yield return chunk.AsMemory(0, length + Math.Max(0, digits - 1));
        if (character is not ('~' or -1))
            throw Damage.Corrupt($"The ASCII85 data holds the byte {character:x2}.");
    }

    private static Chunks AsciiHex(PeekStream input, FormatContext context)
    {
        byte[] chunk = new byte[ChunkSize];
        int digits = 0;
        int character;
        for (character = NextVisible(input); char.IsAsciiHexDigit((char)character); character = NextVisible(input))
        {
            int digit = Lexer.HexValue(character);
            chunk[digits / 2] = (byte)(digits % 2 == 0 ? digit << 4 : chunk[digits / 2] | digit);
            digits = (digits + 1) % (2 * ChunkSize);
            if (digits == 0)
                yield return chunk;
        }

        yield return chunk.AsMemory(0, (digits + 1) / 2);
        if (character is not ('>' or -1))
            throw Damage.Corrupt($"The hexadecimal data holds the byte {character:x2}.");
    }

    private static Chunks RunLength(PeekStream input, FormatContext context)
    {
        const int EndOfData = 128;
        byte[] run = new byte[EndOfData];
        for (int head = input.ReadByte(); head is not (-1 or EndOfData); head = input.ReadByte())
        {
            int stored = head < EndOfData ? head + 1 : 1;
            int read = input.Read(run.AsSpan(0, stored));
            if (head > EndOfData)
                Array.Fill(run, run[0]);
            yield return run.AsMemory(0, head < EndOfData ? read : read * (257 - head));
            if (read < stored)
                throw Damage.Truncated("The run-length data ends inside a run.");
        }
    }

    private static int NextVisible(PeekStream input)
    {
        int character = input.ReadByte();
        while (Lexer.IsSpace(character))
            character = input.ReadByte();
        return character;
    }
}
