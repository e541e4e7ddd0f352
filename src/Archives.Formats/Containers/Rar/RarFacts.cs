using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar;

/// <summary>Says where and how a file is stored, once the pieces that other volumes hold have been joined.</summary>
internal static class RarFacts
{
    public static EntryInfo Of(RarBlock block, bool isSolidArchive)
    {
        if (block.Info.Kind != EntryKind.File)
            return block.Info with { Offset = block.Offset };

        // The header of a piece has the size and the checksum of that piece.
        bool isWhole = !block.ContinuesEarlier && !block.ContinuesLater;
        bool isAlone = block.IsStored || !(isSolidArchive || block.IsSolid);
        return block.Info with
        {
            Offset = block.Offset,
            StoredSize = isWhole && isAlone ? block.PackedSize : null,
            Method = MethodOf(block),
            Checksum = isWhole ? ChecksumOf(block) : null,
        };
    }

    private static string? MethodOf(RarBlock block) => block switch
    {
        { IsStored: true } => MethodNames.Stored,
        { Method: < 0 or > 5 } => null,
        { Version: 15 } => "rar1.5",
        { Version: 20 or 26 } => "rar2",
        { Version: 29 or 36 } => "rar3",
        { Version: RarBlock.Rar5 } => "rar5",
        { Version: 70 } => "rar7",
        _ => null,
    };

    /// <summary>A keyed checksum depends on the password, and so says nothing of the content alone.</summary>
    private static string? ChecksumOf(RarBlock block) => block switch
    {
        { Encryption.HasKeyedChecksums: true } => null,
        { Blake2: { } digest } => ChecksumText.Of("blake2sp", digest),
        { Crc: uint crc } => ChecksumText.Crc32(crc),
        _ => null,
    };
}
