using System.IO.Compression;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Adc;
using Archives.Formats.Codecs.Bzip2;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Lzfse;
using SharpCompress.Compressors.BZip2;

namespace Archives.Fuzz;

/// <summary>Drives decoders directly, and holds them against independent ones.</summary>
internal static class Decoders
{
    private const int MaxOutput = 256 << 10;

    private static readonly Walks Bzip2Walks = Walks.Of(["bzip2"]);
    private static readonly byte[] Output = new byte[MaxOutput];

    private delegate DecodeResult SpanDecoder(ReadOnlySpan<byte> input, Span<byte> output);

    /// <summary>Drops a zlib header or the fixed part of a gzip header.</summary>
    public static byte[] RawDeflateOf(byte[] file) => file is [0x1F, 0x8B, ..] ? file[Math.Min(10, file.Length)..] : file[Math.Min(2, file.Length)..];

    public static void CheckInflate(byte[] input)
    {
        foreach (bool deflate64 in (bool[])[false, true])
        {
            (byte[] whole, DecodeResult result) = Decode(input, (bytes, output) => Inflate.Raw(bytes, output, deflate64));
            using var source = new PeekStream(new Trickle(new MemoryStream(input), 1 + (input.Length % 97)));
            (byte[] streamed, bool ended) = Drain<ArchiveException>(() => new InflateStream(source, default, deflate64));
            if (result.Status != DecodeStatus.OutputFull && streamed.Length < MaxOutput)
                Agree(whole.SequenceEqual(streamed) && ended == (result.Status == DecodeStatus.Done) && (!ended || source.Position == result.Consumed), "The inflater's two entry points");
            if (deflate64 || result.Status == DecodeStatus.OutputFull)
                continue;

            // The runtime ends quietly on data that is cut short.
            (byte[] theirs, bool accepted) = Drain<InvalidDataException>(() => new DeflateStream(new MemoryStream(input), CompressionMode.Decompress));
            Agree(!accepted || (whole.SequenceEqual(theirs) && result.Status is DecodeStatus.Done or DecodeStatus.Truncated) || IsCutAtDamage(whole, theirs, result, input), "Our inflater and the runtime's");
        }
    }

    public static void CheckBzip2(byte[] input)
    {
        Bzip2Walks.Check(input);
        (byte[] ours, DecodeResult result) = Decode(input, Bzip2Block.DecodeStream);
        (byte[] theirs, bool accepted) = Drain<Exception>(() => BZip2Stream.Create(new MemoryStream(input), SharpCompress.Compressors.CompressionMode.Decompress, decompressConcatenated: false));

        // SharpCompress does not check that code lengths stay between 1 and 20, nor that there are selectors enough. libbz2 refuses such blocks, as we do.
        if (result.Reason is { } reason && (reason.EndsWith("not 1 to 20.", StringComparison.Ordinal) || reason.EndsWith(" selectors.", StringComparison.Ordinal)))
            return;

        // A mutated block fails its CRC, but both decoders have delivered it by then.
        int common = Math.Min(ours.Length, theirs.Length);
        if (result.Status is DecodeStatus.Done or DecodeStatus.ChecksumMismatch || accepted)
            Agree(ours.AsSpan(0, common).SequenceEqual(theirs.AsSpan(0, common)) && (!accepted || ours.Length == theirs.Length), "Our bzip2 and SharpCompress's");
    }

    public static void CheckBlockCodecs(byte[] input)
    {
        Decode(input, LzfseCodec.Decode);
        byte[] payload = input[Math.Min(12, input.Length)..];
        Decode(payload, Lzvn.Decode);
        Decode(payload, AdcCodec.Decode);
    }

    /// <summary>Damage in the very last bytes is seen sooner by one decoder than by another that still waits for input.</summary>
    private static bool IsCutAtDamage(byte[] ours, byte[] theirs, DecodeResult result, byte[] input) =>
        result.Status == DecodeStatus.Corrupt && ours.SequenceEqual(theirs)
        && !Drain<InvalidDataException>(() => new DeflateStream(new MemoryStream([.. input, .. new byte[1024]]), CompressionMode.Decompress)).Ended;

    /// <summary>Decodes into a large buffer and into a small one that held other bytes, which must get the start of the same.</summary>
    private static (byte[] Bytes, DecodeResult Result) Decode(byte[] input, SpanDecoder decoder)
    {
        DecodeResult result = decoder(input, Output);
        byte[] bytes = Output[..result.Written];
        byte[] small = new byte[result.Written / (1 + (input.Length % 3))];
        Array.Fill(small, (byte)0xA5);
        DecodeResult cut = decoder(input, small);
        Agree(result.Consumed <= input.Length && bytes.AsSpan().StartsWith(small.AsSpan(0, cut.Written)), "Decoding into a large and a small buffer");
        return (bytes, result);
    }

    private static (byte[] Bytes, bool Ended) Drain<TRefusal>(Func<Stream> open)
        where TRefusal : Exception
    {
        int count = 0;
        try
        {
            using Stream stream = open();
            while (count < MaxOutput && stream.Read(Output, count, Math.Min(MaxOutput - count, 64 + count)) is > 0 and int read)
                count += read;
            return (Output[..count], count < MaxOutput);
        }
        catch (TRefusal)
        {
            return (Output[..count], false);
        }
    }

    private static void Agree(bool agree, string who)
    {
        if (!agree)
            throw new FindingException($"{who} disagree.");
    }
}
