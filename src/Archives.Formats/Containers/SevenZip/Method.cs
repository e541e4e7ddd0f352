namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// The identifiers of coders, from Methods.txt. Those from 0x03 to 0x0B are the filters that xz has too.
/// </summary>
internal enum Method : ulong
{
    Copy = 0x00,
    Lzma2 = 0x21,
    Swap2 = 0x02_03_02,
    Swap4 = 0x02_03_04,
    Lzma = 0x03_01_01,
    Ppmd = 0x03_04_01,
    X86 = 0x03_03_01_03,
    Bcj2 = 0x03_03_01_1B,
    PowerPC = 0x03_03_02_05,
    Itanium = 0x03_03_04_01,
    Arm = 0x03_03_05_01,
    ArmThumb = 0x03_03_07_01,
    Sparc = 0x03_03_08_05,
    Deflate = 0x04_01_08,
    Deflate64 = 0x04_01_09,
    Bzip2 = 0x04_02_02,
    Zstd = 0x04_F7_11_01,
    Brotli = 0x04_F7_11_02,
    Lz4 = 0x04_F7_11_04,
    Aes = 0x06_F1_07_01,
}
