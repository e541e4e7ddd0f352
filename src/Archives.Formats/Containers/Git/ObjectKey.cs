namespace Archives.Formats.Containers.Git;

/// <summary>The first 128 bits of an object's id, which are enough to tell it from all others.</summary>
internal readonly record struct ObjectKey(uint A, uint B, uint C, uint D)
{
    public static ObjectKey Of(ReadOnlySpan<byte> id) => new(id.U32(0), id.U32(4), id.U32(8), id.U32(12));

    /// <summary>It is seeded, since trees and deltas may state any ids, including ones chosen to collide.</summary>
    public override int GetHashCode() => HashCode.Combine(A, B, C, D);
}
