namespace Archives.Formats.Containers.Cpio;

/// <summary>cpio: binary in both byte orders, odc, afio's large form, newc and crc.</summary>
internal sealed class CpioFormat : IContainerFormat
{
    public string Name => "cpio";

    public SourceAccess Access => SourceAccess.Forward;

    public ReadOnlySpan<byte> FirstBytes => [(byte)'0', 0xC7, 0x71];

    /// <summary>odc, newc and crc. The binary forms have too little magic.</summary>
    public IReadOnlyList<Signature> Signatures => [new("07070"u8, confirm: StartsWithEntry)];

    public Confidence Probe(in Sample sample) => CpioHeader.StartsAt(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => new CpioReader(source, context);

    /// <summary>Programs that write cpio hold its trailer as a constant, so that does not count.</summary>
    private static bool StartsWithEntry(ReadOnlySpan<byte> content)
    {
        if (!CpioHeader.TryParse(content, out CpioHeader header) || !CpioHeader.StartsAt(content))
            return false;
        ReadOnlySpan<byte> name = content.Slice(header.Length, (int)header.NameSize);
        return header.HasFileType && header.Modified >= 0 && name[0] != 0 && !name.StartsWith("TRAILER!!!\0"u8);
    }
}
