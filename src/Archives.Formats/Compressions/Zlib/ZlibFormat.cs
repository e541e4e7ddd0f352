using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Compressions.Zlib;

/// <summary>
/// zlib (RFC 1950) on its own, as in git objects. One in two thousand pairs of bytes is a valid header, "x^" and "HK" among them,
/// so only a trial decode makes a match.
/// </summary>
internal sealed class ZlibFormat : ICompressionFormat
{
    // Enough input for a block header and some symbols.
    private const int TrialInput = 1024;

    // A match of 258 bytes takes 13 bits in the fixed codes, so this much output takes more than ConvincingInput.
    private const int TrialOutput = 32 << 10;
    private const int ConvincingInput = 128;

    private const byte UsualFirstByte = 0x78;

    public string Name => "zlib";

    public IReadOnlyList<string> Suffixes => [".zlib", ".zz"];

    public Confidence Probe(in Sample sample) => Starts(sample.Head) ? Confidence.Weak : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new ZlibDecoder(source, context.CancellationToken, static rest => Starts(rest.Peek(TrialInput)));

    private static bool Starts(ReadOnlySpan<byte> bytes) => ZlibHeader.Matches(bytes) && SurvivesTrial(bytes[..Math.Min(bytes.Length, TrialInput)]);

    private static bool SurvivesTrial(ReadOnlySpan<byte> input)
    {
        using var output = new PooledBuffer<byte>(TrialOutput);
        DecodeResult trial = Inflate.TryZlib(input, output.Array.AsSpan(0, TrialOutput), out bool hasCheckedHeader);
        if (trial.Status == DecodeStatus.Done)
            return true;

        // The stream is long, or damaged. Without its checksum, the evidence is what had to be right to get this far.
        if (trial.Written == 0 || Inflate.IsText(input))
            return false;
        if (hasCheckedHeader)
            return true;

        // Almost any bits are symbols in the fixed codes, but chance soon reaches back too far or ends the block.
        bool endsInWrongChecksum = trial.Status == DecodeStatus.ChecksumMismatch && trial.Consumed == input.Length;
        return trial.Status != DecodeStatus.Corrupt
            && (trial.Consumed >= ConvincingInput || (input[0] == UsualFirstByte && endsInWrongChecksum));
    }
}
