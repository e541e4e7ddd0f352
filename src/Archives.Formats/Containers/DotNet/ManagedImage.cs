namespace Archives.Formats.Containers.DotNet;

/// <summary>A quick look at the headers of a PE file (ECMA-335, II.25), which may be anything.</summary>
internal static class ManagedImage
{
    private const int HeaderOffset = 0x3C;
    private const int SectionCount = 6;
    private const int OptionalHeaderSize = 20;
    private const int OptionalHeader = 24;

    private const int Pe32Plus = 0x20B;
    private const int CliDirectory32 = 208;
    private const int CliDirectory64 = 224;

    private const int SectionSize = 40;
    private const int VirtualAddress = 12;
    private const int RawSize = 16;
    private const int RawOffset = 20;
    private const int MostSections = 96;

    private const int CliHeaderSize = 72;
    private const int ResourcesSize = 28;

    /// <summary>Whether it is managed and has resources, or its CLI header lies too far in to tell.</summary>
    public static bool MayHaveResources(ReadOnlySpan<byte> head)
    {
        var file = new HeaderFields(head);
        long header = file.UInt32(HeaderOffset);
        if (!file.Has(0, "MZ"u8) || !file.Has(header, "PE\0\0"u8))
            return false;

        long optional = header + OptionalHeader;
        long directory = optional + (file.UInt16(optional) == Pe32Plus ? CliDirectory64 : CliDirectory32);
        long section = optional + file.UInt16(header + OptionalHeaderSize);
        long address = directory < section ? file.UInt32(directory) : 0;
        for (long left = Math.Min(file.UInt16(header + SectionCount), MostSections); left > 0 && address > 0; left--)
        {
            long distance = address - file.UInt32(section + VirtualAddress);
            if (distance >= 0 && distance < file.UInt32(section + RawSize))
            {
                ReadOnlySpan<byte> cli = file.Slice(file.UInt32(section + RawOffset) + distance, CliHeaderSize);
                return cli.IsEmpty || cli.U32(ResourcesSize) > 0;
            }

            section += SectionSize;
        }

        return false;
    }
}
