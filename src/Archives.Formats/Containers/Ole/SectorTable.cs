using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Archives.Formats.Containers.Ole;

/// <summary>
/// The FAT or the mini FAT ([MS-CFB] 2.3 and 2.4), which gives each sector's successor. A sector is given to one chain
/// alone, so loops and shared chains end at once, and all chains together are no longer than the file.
/// </summary>
/// <param name="next">The table.</param>
/// <param name="sectorSize">How many bytes a sector has.</param>
/// <param name="locate">Where in the file a sector starts, or <see cref="Nowhere"/>.</param>
/// <param name="fileLength">How many bytes the file has.</param>
/// <param name="memory">Is charged for the runs.</param>
internal sealed class SectorTable(
    uint[] next, int sectorSize, Func<uint, long> locate, long fileLength, IndexMemory memory)
{
    public const long Nowhere = -1;
    public const uint LastSector = 0xFFFF_FFFA;
    public const uint Free = 0xFFFF_FFFF;

    /// <summary>A successor that the end of the file has cut off. The specification leaves this value unused.</summary>
    public const uint CutOff = 0xFFFF_FFFB;

    private const uint EndOfChain = 0xFFFF_FFFE;
    private const int BytesPerRun = 96;

    private readonly bool[] _isTaken = new bool[next.Length];

    /// <summary>Reads a part of a table, and leaves alone what the source does not have.</summary>
    public static void Read(ByteSource source, long offset, Span<uint> part)
    {
        int count = source.ReadPart(offset, MemoryMarshal.AsBytes(part), out _).Length / sizeof(uint);
        if (!BitConverter.IsLittleEndian)
            BinaryPrimitives.ReverseEndianness(part[..count], part[..count]);
    }

    /// <summary>Follows a chain and takes its sectors.</summary>
    /// <param name="sector">The first.</param>
    /// <param name="size">How many bytes the stream has, or null for all up to the chain's end.</param>
    /// <param name="what">What the chain holds, such as "the directory".</param>
    public Chain Take(uint sector, long? size, string what)
    {
        List<Extent> runs = [];
        long length = 0;
        ArchiveException? problem = null;
        while (size is null ? sector is not (EndOfChain or Free) : length < size)
        {
            problem = Refuse(sector, length, what);
            if (problem is not null)
                break;

            long offset = locate(sector);
            long wanted = Math.Min(sectorSize, (size ?? long.MaxValue) - length);
            long present = Math.Min(wanted, fileLength - offset);
            Append(runs, new(offset, present));
            length += present;
            _isTaken[sector] = true;
            sector = present < wanted ? CutOff : next[sector];
        }

        return new Chain([.. runs], length, problem);
    }

    private ArchiveException? Refuse(uint sector, long length, string what)
    {
        long offset = sector <= LastSector ? locate(sector) : Nowhere;
        if (sector == CutOff || offset >= fileLength)
            return Damage.Truncated($"The compound file ends after {length} bytes of {what}.");
        if (offset == Nowhere || sector >= next.Length)
            return Damage.Corrupt($"The chain of sectors breaks off after {length} bytes of {what}.");
        return _isTaken[sector]
            ? Damage.Corrupt($"After {length} bytes of {what} comes sector {sector}, which is in use already.")
            : null;
    }

    private void Append(List<Extent> runs, Extent run)
    {
        if (runs is [.., var last] && last.End == run.Offset)
        {
            runs[^1] = last with { Length = last.Length + run.Length };
            return;
        }

        memory.Take(BytesPerRun);
        runs.Add(run);
    }
}
