using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks.Udif;

/// <summary>Delivers bytes of an image that no table accounts for.</summary>
/// <remarks>
/// hdiutil leaves stale chunks between the live ones, whole or partly overwritten. They are decoded here, as far as
/// they go: handed over as they are, they would pass for damaged compressed files inside a valid image.
/// </remarks>
internal static class Leftovers
{
    private const int LargestChunk = 2 << 20;
    private const int LongestMagic = 8;

    public static IEnumerable<VolumeEntry> Read(
        ByteSource file, Extent gap, DecodeBudget budget, CancellationToken token)
    {
        gap = file.Clip(gap);
        using var bytes = new PeekStream(new ByteSourceStream(file.Slice(gap)));
        for (bool isWhole = true; isWhole && budget.Exhausted is null;)
        {
            token.ThrowIfCancellationRequested();
            long offset = gap.Offset + bytes.Position;
            byte[] content = TryDecode(bytes, budget, out isWhole);
            if (content.Length > 0)
                yield return VolumeEntry.OfBytes($"[unused-chunk] at {offset}", content);
        }

        Extent rest = file.SkipZeros(new(gap.Offset + bytes.Position, gap.Length - bytes.Position), token);
        if (rest.Length > 0)
            yield return VolumeEntry.OfRange($"[unused] at {rest.Offset}", file, rest);
    }

    /// <summary>A broken chunk uses up only its magic, so that all its other bytes are still delivered as they are.</summary>
    /// <returns>The decoded bytes without their leading zeros, or none if no chunk starts here.</returns>
    private static byte[] TryDecode(PeekStream bytes, DecodeBudget budget, out bool isWhole)
    {
        isWhole = false;
        int magic = UdifChunk.Recognize(bytes.Peek(LongestMagic), out ChunkMethod method).Length;
        if (magic == 0)
            return [];

        ReadOnlySpan<byte> input = bytes.Peek(LargestChunk);
        input = input[..Math.Min(input.Length, LargestChunk)];
        using var output = new PooledBuffer<byte>(LargestChunk);
        Codec codec = UdifChunk.CodecOf(method)!;
        DecodeResult result = codec.Decode(input, output.Array.AsSpan(0, LargestChunk));
        budget.Charge(codec.WorkOf(result));

        // What is too large for a chunk is a compressed file in its own right.
        bool goesOn = result.Status == DecodeStatus.Truncated && input.Length < bytes.Length - bytes.Position;
        if (result.Status == DecodeStatus.OutputFull || goesOn)
            return [];
        isWhole = result.Status == DecodeStatus.Done;
        bytes.Consume(isWhole ? result.Consumed : magic);
        return output.Array.AsSpan(0, result.Written).TrimStart((byte)0).ToArray();
    }
}
