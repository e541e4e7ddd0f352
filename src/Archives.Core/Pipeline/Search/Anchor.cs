namespace Archives.Pipeline;

/// <summary>Four bytes of a magic, or all of a shorter one, by which the sieve notices it.</summary>
internal sealed class Anchor
{
    public const int Size = 4;

    private readonly uint _mask;

    /// <param name="mark">The magic.</param>
    /// <param name="start">Where in it the anchor starts.</param>
    public Anchor(Mark mark, int start)
    {
        Mark = mark;
        Distance = mark.Signature.Offset + start;
        ReadOnlySpan<byte> bytes = mark.Signature.Magic.Span[start..];
        bytes = bytes[..Math.Min(Size, bytes.Length)];
        for (int index = 0; index < bytes.Length; index++)
        {
            Value |= (uint)bytes[index] << (8 * index);
            _mask |= (uint)byte.MaxValue << (8 * index);
        }
    }

    public Mark Mark { get; }

    /// <summary>Its bytes as a little-endian number.</summary>
    public uint Value { get; }

    /// <summary>How far behind the format's first byte the anchor lies.</summary>
    public int Distance { get; }

    /// <summary>The bytes that may stand at one of its positions.</summary>
    public ByteSet this[int index] =>
        (byte)(_mask >> (8 * index)) == 0 ? ByteSet.All : ByteSet.Of((byte)(Value >> (8 * index)));

    /// <param name="word">Four bytes of the content, read as little-endian.</param>
    public bool Matches(uint word) => (word & _mask) == Value;
}
