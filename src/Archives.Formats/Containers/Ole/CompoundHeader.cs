namespace Archives.Formats.Containers.Ole;

/// <summary>The first 512 bytes of a compound file: [MS-CFB] 2.2.</summary>
internal readonly ref struct CompoundHeader(ReadOnlySpan<byte> bytes)
{
    public const int Size = 512;
    public const int MiniSectorSize = 64;

    private const int ByteOrderAt = 28;
    private const int SectorShiftAt = 30;
    private const int MiniSectorShiftAt = 32;
    private const int FatCountAt = 44;
    private const int FirstDirectorySectorAt = 48;
    private const int CutoffAt = 56;
    private const int FirstMiniFatSectorAt = 60;
    private const int FirstDifatSectorAt = 68;
    private const int DifatAt = 76;

    private readonly ReadOnlySpan<byte> _bytes = bytes[..Size];

    public static ReadOnlySpan<byte> Magic => [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1];

    /// <summary>
    /// 512 in version 3 and 4096 in version 4. Some writers state the other version, so this decides.
    /// </summary>
    public int SectorSize => 1 << _bytes.U16(SectorShiftAt);

    public uint FatSectorCount => _bytes.U32(FatCountAt);

    public uint FirstDirectorySector => _bytes.U32(FirstDirectorySectorAt);

    /// <summary>Where the directory entry of the root lies.</summary>
    public long RootOffset => (FirstDirectorySector + 1L) * SectorSize;

    /// <summary>A stream of fewer bytes lies in the mini stream.</summary>
    public uint MiniStreamCutoff => _bytes.U32(CutoffAt);

    public uint FirstMiniFatSector => _bytes.U32(FirstMiniFatSectorAt);

    public uint FirstDifatSector => _bytes.U32(FirstDifatSectorAt);

    /// <summary>The numbers of the FAT's first 109 sectors.</summary>
    public ReadOnlySpan<byte> Difat => _bytes[DifatAt..];

    public static bool IsAtStartOf(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith(Magic)
        && bytes.Length >= Size
        && bytes.U16(ByteOrderAt) == 0xFFFE
        && bytes.U16(SectorShiftAt) is 9 or 12
        && bytes.U16(MiniSectorShiftAt) == int.Log2(MiniSectorSize);

    /// <summary>Programs hold the start of a header to compare with, or to fill in. A real one names its FAT.</summary>
    public static bool Confirm(ReadOnlySpan<byte> bytes) =>
        IsAtStartOf(bytes)
        && new CompoundHeader(bytes) is { FatSectorCount: > 0, MiniStreamCutoff: 4096 } header
        && header.FirstDirectorySector < (long)header.FatSectorCount * (header.SectorSize / sizeof(uint))
        && header.FirstDirectorySector != header.Difat.U32(0);
}
