using System.Buffers;
using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Udif;

/// <summary>Delivers bytes of an image that no table accounts for.</summary>
/// <remarks>
/// hdiutil leaves stale chunks between the live ones, whole or partly overwritten. They are decoded here, as far as they go:
/// handed over as they are, they would pass for damaged compressed files inside a valid image.
/// </remarks>
internal static class Leftovers
{
    private const int LargestChunk = 2 << 20;

    public static IEnumerable<ContainerReader> Read(PeekStream source, Extent gap, DecodeBudget budget, FormatContext context)
    {
        long end = Math.Min(gap.Offset + gap.Length, source.Length);
        long position = gap.Offset;
        while (position < end && budget.Exhausted is null && TryDecode(source, position, end, budget, context) is (byte[] content, int used, bool whole))
        {
            if (content.Length > 0)
                yield return new RangeReader($"[unused-chunk] at {position}", content);
            position += used;
            if (!whole)
                break;
        }

        Extent rest = source.SkipZeros(new(position, end - position), context.CancellationToken);
        if (rest.Length > 0)
            yield return new RangeReader($"[unused] at {rest.Offset}", source, rest);
    }

    /// <summary>A broken chunk uses up only its magic, so that all its other bytes are still delivered as they are.</summary>
    private static (byte[] Content, int Used, bool Whole)? TryDecode(PeekStream source, long position, long end, DecodeBudget budget, FormatContext context)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        source.Position = position;
        ReadOnlySpan<byte> input = source.Peek((int)Math.Min(end - position, 8));
        int magic = ChunkCodec.Recognize(input[..(int)Math.Min(input.Length, end - position)], out ChunkMethod method).Length;
        if (magic == 0)
            return null;

        int wanted = (int)Math.Min(end - position, LargestChunk);
        input = source.Peek(wanted);
        byte[] output = ArrayPool<byte>.Shared.Rent(LargestChunk);
        try
        {
            DecodeResult result = ChunkCodec.Decode(method, input[..Math.Min(input.Length, wanted)], output.AsSpan(0, LargestChunk), context.Options);
            bool whole = result.Status == DecodeStatus.Done;
            budget.Charge(ChunkCodec.Work(method, result), again: false);

            // What is too large for a chunk is a compressed file in its own right.
            if (result.Status == DecodeStatus.OutputFull || (result.Status == DecodeStatus.Truncated && wanted < end - position))
                return null;
            return (output.AsSpan(0, result.Written).TrimStart((byte)0).ToArray(), whole ? result.Consumed : magic, whole);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(output);
        }
    }
}
