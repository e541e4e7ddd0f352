using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Lzx;

/// <summary>LZX makes the targets of x86 calls absolute before it compresses ([MS-PATCH], E8 translation).</summary>
internal static class CallTranslation
{
    private const byte Call = 0xE8;
    private const int CallSize = 5, UntouchedEnd = 10;

    /// <param name="frame">The decoded bytes, or those before some damage.</param>
    /// <param name="frameSize">How many there are without damage.</param>
    /// <param name="position">Where in the stream they start.</param>
    /// <param name="fileSize">The bound below which targets were translated.</param>
    /// <returns>How many bytes are now right: all but those of a target that the damage has cut.</returns>
    public static int Undo(Span<byte> frame, int frameSize, int position, int fileSize)
    {
        int end = Math.Min(frame.Length, frameSize - UntouchedEnd);
        for (int index = 0; index < end; index += CallSize)
        {
            int skipped = frame[index..end].IndexOf(Call);
            if (skipped < 0)
                break;
            index += skipped;
            Span<byte> operand = frame[(index + 1)..];
            if (!BinaryPrimitives.TryReadInt32LittleEndian(operand, out int target))
                return index + 1;

            int here = position + index;
            if (target >= -here && target < fileSize)
                BinaryPrimitives.WriteInt32LittleEndian(operand, target >= 0 ? target - here : target + fileSize);
        }

        return frame.Length;
    }
}
