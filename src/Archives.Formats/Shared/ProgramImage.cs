namespace Archives.Formats.Shared;

/// <summary>Reads from a program's headers where its own bytes end. What follows was appended after linking.</summary>
internal static class ProgramImage
{
    /// <returns>The length, or 0 for anything but a PE, ELF or 64-bit Mach-O program.</returns>
    public static long Length(ReadOnlySpan<byte> head) => head switch
    {
        [(byte)'M', (byte)'Z', ..] => OfPortableExecutable(new HeaderFields(head)),
        [0x7F, (byte)'E', (byte)'L', (byte)'F', byte wordSize, byte order, ..] =>
            OfElf(new HeaderFields(head, isBigEndian: order == 2), is64Bit: wordSize == 2),
        [0xCF, 0xFA, 0xED, 0xFE, ..] => OfMachO(new HeaderFields(head)),
        _ => 0,
    };

    /// <summary>
    /// The end of the last section. A signature lies behind it, and so does a self-extractor's archive.
    /// </summary>
    private static long OfPortableExecutable(HeaderFields file)
    {
        const int HeaderOffset = 0x3C, SectionCount = 6, OptionalHeaderSize = 20, OptionalHeader = 24;
        const int SectionSize = 40, RawSize = 16, RawOffset = 20, MostSections = 96;
        long header = file.UInt32(HeaderOffset);
        if (!file.Has(header, "PE\0\0"u8))
            return 0;

        long end = 0;
        long section = header + OptionalHeader + file.UInt16(header + OptionalHeaderSize);
        for (long left = Math.Min(file.UInt16(header + SectionCount), MostSections); left > 0; left--)
        {
            // WinZip's self-extractor has its archive in a section of its own.
            if (!file.Has(section, "_winzip_"u8))
                end = Math.Max(end, file.UInt32(section + RawOffset) + file.UInt32(section + RawSize));
            section += SectionSize;
        }

        return end;
    }

    /// <summary>Linkers write the table of sections last. A program that was stripped of it has no known end.</summary>
    private static long OfElf(HeaderFields file, bool is64Bit) => is64Bit
        ? file.Size64(0x28) + (file.UInt16(0x3A) * file.UInt16(0x3C))
        : file.UInt32(0x20) + (file.UInt16(0x2E) * file.UInt16(0x30));

    /// <summary>The end of the last segment.</summary>
    private static long OfMachO(HeaderFields file)
    {
        const int CommandCount = 16, FirstCommand = 32, MostCommands = 256;
        const int Segment = 0x19, CommandSize = 4, FileOffset = 40, FileSize = 48;
        long end = 0;
        long command = FirstCommand;
        for (long left = Math.Min(file.UInt32(CommandCount), MostCommands); left > 0; left--)
        {
            if (file.UInt32(command) == Segment)
                end = Math.Max(end, file.Size64(command + FileOffset) + file.Size64(command + FileSize));
            command += file.UInt32(command + CommandSize);
        }

        return end;
    }
}
