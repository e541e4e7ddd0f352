using System.Text.Unicode;

namespace Archives.Formats.Codecs.Brotli;

/// <summary>
/// Searches the bytes ahead in a Brotli stream for what looks like a metadata block of text: a run of printable bytes
/// behind a header that states its length. The code lengths that start a compressed block are often printable too.
/// </summary>
internal sealed class MetadataText(PeekStream source)
{
    private const int ShortestText = 16;
    private const int LongestText = 1 << 24;
    private const int FewestDistinctBytes = 10;

    // The bytes around a block, such as those of its header, may happen to be printable as well.
    private const int Margin = 4;
    private const int LongestHeader = 5;

    // The bytes before this position have been searched.
    private long _searched;

    /// <summary>Finds the first candidate that the next <paramref name="step"/> bytes lead to, and copies it.</summary>
    public Extent? Find(int step, PooledBuffer<byte> copy)
    {
        int reach = LongestHeader + step + ShortestText;
        while (_searched - source.Position < reach)
        {
            ReadOnlySpan<byte> ahead = source.Peek(reach);
            ahead = ahead[..Math.Min(ahead.Length, reach)];
            int from = (int)Math.Max(_searched - source.Position, LongestHeader);
            int start = IndexOfPrintableRun(ahead, from);
            if (start < 0)
                return null;
            if (Examine(start, copy) is { } candidate)
                return candidate;
        }

        return null;
    }

    private static bool IsText(byte value) => value is (>= 0x20 and not 0x7F) or (byte)'\t' or (byte)'\n' or (byte)'\r';

    private static bool IsPrintable(byte value) => value < 0x80 && IsText(value);

    /// <summary>Looks at each window from its end, so that most bytes need no look.</summary>
    private static int IndexOfPrintableRun(ReadOnlySpan<byte> bytes, int from)
    {
        for (int end = from + ShortestText; end <= bytes.Length;)
        {
            int start = end;
            while (start > end - ShortestText && IsPrintable(bytes[start - 1]))
                start--;
            if (start == end - ShortestText)
                return start;
            end = start + ShortestText;
        }

        return -1;
    }

    /// <summary>
    /// The length in a range that the bytes state, if they end with a metadata header: the bits 0, 11 and 0, the
    /// number of length bytes, the length less one, and zeros up to a whole byte.
    /// </summary>
    private static int? LengthStatedBy(ReadOnlySpan<byte> header, int least, int most)
    {
        ulong bits = new FieldReader(header).Unsigned(LongestHeader);
        for (int lengthBytes = 1; lengthBytes <= 3; lengthBytes++)
        {
            int first = (8 * (LongestHeader - lengthBytes)) - 6;
            for (int padding = 0; padding < 8; padding++)
            {
                ulong fields = bits >> (first - padding);
                long length = (long)(fields >> 6) + 1;
                bool isHeader = (int)(fields & 0x3F) == (0b0110 | (lengthBytes << 4));
                if (isHeader && length <= 1 << (8 * lengthBytes) && length >= least && length <= most)
                    return (int)length;
            }
        }

        return null;
    }

    private static int CountDistinct(ReadOnlySpan<byte> text)
    {
        UInt128 seen = 0;
        foreach (byte character in text)
            seen |= UInt128.One << (character & 0x7F);
        return (int)UInt128.PopCount(seen);
    }

    /// <summary>Follows a printable run to its end, and then the text beyond ASCII that goes on from there.</summary>
    private Extent? Examine(int run, PooledBuffer<byte> copy)
    {
        int runEnd = Follow(run, IsPrintable);
        int textEnd = Follow(runEnd, IsText);
        _searched = source.Position + textEnd;
        ReadOnlySpan<byte> ahead = source.Peek(textEnd);
        for (int start = run; start <= run + Margin; start++)
        {
            int least = Math.Max(ShortestText, runEnd - Margin - start);
            if (LengthStatedBy(ahead[(start - LongestHeader)..start], least, textEnd - start) is not int length)
                continue;
            ReadOnlySpan<byte> text = ahead.Slice(start, length);
            if (!Utf8.IsValid(text) || CountDistinct(text) < FewestDistinctBytes)
                continue;
            _searched = source.Position + start + length;
            copy.EnsureLength(length);
            text.CopyTo(copy.Array);
            return new Extent(source.Position + start, length);
        }

        return null;
    }

    private int Follow(int index, Func<byte, bool> goesOn)
    {
        ReadOnlySpan<byte> ahead = source.Peek(index + 1);
        while (index < Math.Min(ahead.Length, LongestText) && goesOn(ahead[index]))
        {
            index++;
            if (index == ahead.Length)
                ahead = source.Peek(index + 1);
        }

        return index;
    }
}
