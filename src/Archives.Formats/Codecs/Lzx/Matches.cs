using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Archives.Formats.Codecs.Lzx;

/// <summary>Repeats earlier output.</summary>
internal static class Matches
{
    private const int Step = 16;

    /// <summary>Copies a match, and may overwrite bytes behind it.</summary>
    /// <returns>False if it starts before the output or does not fit in it.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryCopy(Span<byte> output, int position, int distance, int length)
    {
        if (distance < Step || distance > position || length > output.Length - position - Step)
            return TryCopyExactly(output, position, distance, length);

        // Unchecked: the match starts within the output, and the last step ends at most Step bytes behind it.
        Bounds.Check(position - distance, distance + length + Step, output.Length);
        ref byte start = ref MemoryMarshal.GetReference(output);
        int end = position + length;
        do
        {
            Vector128.LoadUnsafe(ref start, (uint)(position - distance)).StoreUnsafe(ref start, (uint)position);
            position += Step;
        }
        while (position < end);
        return true;
    }

    private static bool TryCopyExactly(Span<byte> output, int position, int distance, int length)
    {
        if (distance <= 0 || distance > position || length > output.Length - position)
            return false;

        Span<byte> match = output.Slice(position, length);
        ReadOnlySpan<byte> earlier = output.Slice(position - distance, length);
        if (distance == 1)
        {
            match.Fill(earlier[0]);
            return true;
        }

        for (int index = 0; index < match.Length; index++)
            match[index] = earlier[index];
        return true;
    }
}
