using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// RAR stores tables, pictures and sound one channel after the other, and each byte as what its prediction is too high
/// by. These restore the bytes, and let the channels take turns again.
/// </summary>
internal static class ChannelFilters
{
    private const int PixelSize = 3;

    /// <summary>The prediction is the channel's last byte.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void UndoDelta(ReadOnlySpan<byte> errors, Span<byte> block, int channels)
    {
        int next = 0;
        for (int channel = 0; channel < Math.Min(channels, block.Length); channel++)
        {
            byte value = 0;
            for (int at = channel; at < block.Length; at += channels)
            {
                value -= errors[next++];
                block[at] = value;
            }
        }
    }

    /// <summary>The prediction is Paeth's, as in PNG. Red and blue are stored as their difference from green.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void UndoRgb(ReadOnlySpan<byte> errors, Span<byte> block, int rowLength, int firstPixel)
    {
        // With rows that are not whole pixels, the byte above may belong to a channel that is still to come.
        block.Clear();
        int next = 0;
        for (int channel = 0; channel < PixelSize; channel++)
        {
            byte value = 0;
            for (int at = channel; at < block.Length; at += PixelSize)
            {
                int above = at - rowLength;
                if (above >= PixelSize)
                    value = Paeth(value, block[above], block[above - PixelSize]);
                value -= errors[next++];
                block[at] = value;
            }
        }

        for (int at = firstPixel; at <= block.Length - PixelSize; at += PixelSize)
        {
            block[at] += block[at + 1];
            block[at + 2] += block[at + 1];
        }
    }

    public static void UndoAudio(ReadOnlySpan<byte> errors, Span<byte> block, int channels)
    {
        int next = 0;
        for (int channel = 0; channel < Math.Min(channels, block.Length); channel++)
        {
            var predictor = AudioPredictor.ForFilter();
            for (int at = channel; at < block.Length; at += channels)
                block[at] = predictor.Restore(errors[next++], neighbourChange: 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte Paeth(byte left, byte above, byte aboveLeft)
    {
        int fromLeft = Math.Abs(above - aboveLeft);
        int fromAbove = Math.Abs(left - aboveLeft);
        int fromAboveLeft = Math.Abs(left + above - (2 * aboveLeft));
        if (fromLeft <= fromAbove && fromLeft <= fromAboveLeft)
            return left;
        return fromAbove <= fromAboveLeft ? above : aboveLeft;
    }
}
