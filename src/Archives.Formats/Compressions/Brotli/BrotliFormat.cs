using System.Buffers;
using System.IO.Compression;
using Archives.Formats.Codecs.Brotli;

namespace Archives.Formats.Compressions.Brotli;

/// <summary>Brotli (RFC 7932). It has no magic, so a name is the reason to try it and a trial decode must agree.</summary>
internal sealed class BrotliFormat : ICompressionFormat
{
    private const int TrialInput = 1024;
    private const int TrialOutput = 64 << 10;

    public string Name => "brotli";

    public IReadOnlyList<string> Suffixes => [".br", ".brotli", ".tbr"];

    public Confidence Probe(in Sample sample)
    {
        if (sample.Head.IsEmpty || !HasSuffix(sample.Name))
            return Confidence.None;
        bool fits = BrotliHeader.IsLargeWindow(sample.Head) || Decodes(sample.Head, sample.Length);
        return fits ? Confidence.Weak : Confidence.None;
    }

    public Stream Open(PeekStream source, FormatContext context) => new BrotliContent(source, context);

    private static bool HasSuffix(string name) =>
        name is [.., 'r' or 'R' or 'i' or 'I'] && (EndsWith(name, ".br") || EndsWith(name, ".tbr") || EndsWith(name, ".brotli"));

    private static bool EndsWith(string name, string suffix) => name.EndsWith(suffix, StringComparison.OrdinalIgnoreCase);

    /// <summary>Much text reads as the start of a long stored or skipped block, so text counts only if it is exactly one whole stream.</summary>
    private static bool Decodes(ReadOnlySpan<byte> head, long? length)
    {
        using var output = new PooledBuffer<byte>(TrialOutput);
        using var decoder = default(BrotliDecoder);
        OperationStatus status;
        int used = 0, written;
        do
        {
            ReadOnlySpan<byte> input = head[used..Math.Min(head.Length, used + TrialInput)];
            status = decoder.Decompress(input, output.Array.AsSpan(0, TrialOutput), out int consumed, out written);
            used += consumed;
        }
        while (status == OperationStatus.NeedMoreData && written == 0 && used < head.Length);

        if (status == OperationStatus.Done && used == (length ?? head.Length))
            return true;
        bool isText = IsText(head[..Math.Min(head.Length, Math.Max(used, TrialInput))]);
        return status != OperationStatus.InvalidData && written > 0 && !isText;
    }

    private static bool IsText(ReadOnlySpan<byte> head) =>
        head is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] || (!head.ContainsAnyInRange((byte)0x00, (byte)0x08) && !head.ContainsAnyInRange((byte)0x0E, (byte)0x1A));
}
