namespace Archives.Formats.Containers.Cpio;

/// <summary>cpio: binary in both byte orders, odc, afio's large form, newc and crc.</summary>
internal sealed class CpioFormat : IContainerFormat
{
    public string Name => "cpio";

    public SourceAccess Access => SourceAccess.Forward;

    public ReadOnlySpan<byte> FirstBytes => [(byte)'0', 0xC7, 0x71];

    public Confidence Probe(in Sample sample) => CpioHeader.StartsAt(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => new CpioReader(source, context);
}
