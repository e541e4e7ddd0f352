using System.Buffers.Binary;

namespace Archives.Pipeline;

/// <summary>The four bytes of a magic that are least likely in other data, or all of a shorter one.</summary>
internal sealed class Anchor
{
    public const int Size = 4;

    private readonly uint _value;
    private readonly uint _mask;

    public Anchor(Mark mark)
    {
        ReadOnlySpan<byte> magic = mark.Signature.Magic.Span;
        int length = Math.Min(Size, magic.Length);
        int best = 0;
        for (int start = 1; start + length <= magic.Length; start++)
        {
            if (NibbleTables.Chance(magic.Slice(start, length)) < NibbleTables.Chance(magic.Slice(best, length)))
                best = start;
        }

        Mark = mark;
        Bytes = magic.Slice(best, length).ToArray();
        Distance = mark.Signature.Offset + best;

        Span<byte> padded = stackalloc byte[Size];
        padded.Clear();
        Bytes.CopyTo(padded);
        _value = BinaryPrimitives.ReadUInt32LittleEndian(padded);
        _mask = uint.MaxValue >> (8 * (Size - length));
    }

    public Mark Mark { get; }

    public byte[] Bytes { get; }

    /// <summary>How far behind the format's first byte the anchor lies.</summary>
    public int Distance { get; }

    /// <param name="word">Four bytes of the content, read as little-endian.</param>
    public bool Matches(uint word) => (word & _mask) == _value;
}
