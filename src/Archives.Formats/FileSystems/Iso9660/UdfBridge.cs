using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>
/// A bridge disc has a UDF tree beside the ISO 9660 one. Often both list the same files, but on others, such as the installers of
/// Windows, ISO 9660 lists only a note. The sizes in UDF's file entries (ECMA-167, 4/14.9 and 4/14.17) tell which it is.
/// </summary>
internal static class UdfBridge
{
    private const ushort FileEntry = 261;
    private const ushort ExtendedFileEntry = 266;
    private const int TagChecksumAt = 4;
    private const int TagSize = 16;
    private const int FileTypeAt = 27;
    private const byte RegularFile = 5;
    private const int LengthAt = 56;

    /// <summary>The problem, if some file entry in the gaps has no file of its size among those that are listed.</summary>
    public static ArchiveException? FindUnlisted(IsoIndex listed, IReadOnlyList<Extent> gaps)
    {
        ByteSource disc = listed.Disk;
        Dictionary<long, int> sizes = [];
        for (int row = 0; row < listed.Inodes.Count; row++)
            sizes[listed.Inodes[row].Size] = sizes.GetValueOrDefault(listed.Inodes[row].Size) + 1;

        const int SectorSize = VolumeDescriptors.SectorSize;
        Span<byte> buffer = stackalloc byte[LengthAt + sizeof(long)];
        foreach (Extent run in gaps.SelectMany(disc.StoredRuns))
        {
            for (long offset = (run.Offset + SectorSize - 1) / SectorSize * SectorSize; offset < run.Offset + run.Length; offset += SectorSize)
            {
                listed.Budget.Context.CancellationToken.ThrowIfCancellationRequested();
                ReadOnlySpan<byte> entry = disc.ReadPart(offset, buffer, out _);

                // Damage is reported when the gap is delivered.
                if (entry.Length < buffer.Length)
                    break;
                if (!IsFile(entry) || ReadInt64LittleEndian(entry[LengthAt..]) is not (> 0 and long size))
                    continue;
                if ((sizes[size] = sizes.GetValueOrDefault(size) - 1) < 0)
                    return Damage.Unsupported($"The UDF file system, which has a file of {size} bytes that ISO 9660 does not list,", offset);
            }
        }

        return null;
    }

    private static bool IsFile(ReadOnlySpan<byte> entry)
    {
        if (ReadUInt16LittleEndian(entry) is not (FileEntry or ExtendedFileEntry) || entry[FileTypeAt] != RegularFile)
            return false;
        int sum = -entry[TagChecksumAt];
        foreach (byte value in entry[..TagSize])
            sum += value;
        return Checksum.Matches(entry[TagChecksumAt], (byte)sum);
    }
}
