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
        if ((uint)(distance - 1) >= (uint)position || length > output.Length - position)
            return false;

        int from = position - distance;
        int end = position + length;
        if (end > output.Length - Step)
        {
            while (position < end)
                output[position++] = output[from++];
            return true;
        }

        // Unchecked: the match starts within the output, and the last step ends at most Step bytes behind it.
        Bounds.Check(from, end + Step - from, output.Length);
        ref byte start = ref MemoryMarshal.GetReference(output);

        // A match that overlaps itself repeats, so each step doubles the distance until a whole step is sound.
        while (position - from < Step && position < end)
        {
            Vector128.LoadUnsafe(ref start, (uint)from).StoreUnsafe(ref start, (uint)position);
            position += position - from;
        }

        for (; position < end; position += Step, from += Step)
            Vector128.LoadUnsafe(ref start, (uint)from).StoreUnsafe(ref start, (uint)position);
        return true;
    }
}
