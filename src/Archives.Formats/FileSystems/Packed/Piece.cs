using Archives.Formats.Codecs;

namespace Archives.Formats.FileSystems.Packed;

/// <summary>A stretch of a file that lies in one stored block, which other files may share.</summary>
/// <param name="Offset">Where the block starts in the volume.</param>
/// <param name="StoredSize">How many bytes a compressed block takes there.</param>
/// <param name="Codec">How it is decoded. Null stands for a hole.</param>
/// <param name="Length">How many bytes of the file it gives.</param>
internal readonly record struct Piece(long Offset, int StoredSize, Codec? Codec, long Length)
{
    /// <summary>How many of the block's decoded bytes come before the piece.</summary>
    public int Skip { get; private init; }

    /// <summary>How many bytes the block may decode to, if that is more than the piece reaches.</summary>
    public int Capacity { get; private init; }

    /// <summary>Whether the block goes on for an unknown length, so that decoding just stops.</summary>
    public bool IsPrefix { get; init; }

    public bool IsCompressed => Codec is not null && Codec != Codec.Stored;

    public Extent Stored => new(Offset, IsCompressed ? StoredSize : Length);

    public static Piece Hole(long length) => new(0, 0, null, length);

    public static Piece Raw(long offset, long length) => new(offset, 0, Codec.Stored, length);

    /// <summary>A part of this piece, which the caller has checked to lie within it.</summary>
    public Piece Slice(long start, long length) => IsCompressed
        ? this with { Skip = Skip + (int)start, Length = length, Capacity = Math.Max(Capacity, Skip + (int)Length) }
        : this with { Offset = Offset + start, Length = length };
}
