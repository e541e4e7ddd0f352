namespace Archives.Formats.Containers.Nsis;

/// <summary>Installers and uninstallers of the Nullsoft Scriptable Install System, versions 2 and 3.</summary>
internal sealed class NsisFormat : IContainerFormat
{
    // Less than the smallest program of an installer, so one that lies in another archive is never taken for this one.
    private const int LongestPadding = 16 << 10;
    private const int LongestHead = 1 << 20;

    public string Name => "nsis";

    public SourceAccess Access => SourceAccess.Random;

    public IReadOnlyList<Signature> Signatures => [new(FirstHeader.Magic, FirstHeader.MagicAt, FirstHeader.Confirm)];

    public Confidence Probe(in Sample sample)
    {
        if (FirstHeader.Read(sample.Head) is not null)
            return Confidence.Magic;
        if (!sample.Head.StartsWith("MZ"u8))
            return Confidence.None;

        Extent places = PlacesOfHeader(sample.Head);
        long end = Math.Min(places.End, sample.Length - FirstHeader.Size ?? long.MaxValue);
        for (long place = places.Offset; place < end; place += FirstHeader.Alignment)
        {
            ReadOnlySpan<byte> bytes = sample.At(place, FirstHeader.Size);
            if (bytes.IsEmpty)
                return ProbeLargeProgram(sample);
            if (FirstHeader.Read(bytes) is not null)
                return Confidence.Magic;
        }

        return Confidence.None;
    }

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        const int ProgramHeaders = 64 << 10;
        Extent places = PlacesOfHeader(source.Peek(ProgramHeaders));
        for (long place = places.Offset; place < places.End; place += FirstHeader.Alignment)
        {
            source.Position = place;
            if (FirstHeader.Read(source.Peek(FirstHeader.Size)) is not { } header)
                continue;
            if (header.IsExtended)
                throw Damage.Unsupported($"An installer with the flags {header.Flags:x}, as NSISBI writes it,", place);
            return new OfferReader(new NsisInstaller(source, place, header, context).Offers(), source, context);
        }

        throw Damage.Corrupt("The program is that of an NSIS installer, but no header follows it.", places.Offset);
    }

    private static Extent PlacesOfHeader(ReadOnlySpan<byte> head)
    {
        long programEnd = ProgramImage.Length(head);
        return new(programEnd + (-programEnd & (FirstHeader.Alignment - 1)), LongestPadding);
    }

    /// <summary>
    /// Icons can push the header out of sight. The program is then known by the section that NSIS gives its variables.
    /// </summary>
    private static Confidence ProbeLargeProgram(in Sample sample)
    {
        const int SectionTableWithin = 1024;
        if (sample.Head.Length < LongestHead || sample.Head[..SectionTableWithin].IndexOf(".ndata\0\0"u8) < 0)
            return Confidence.None;
        return sample.Length is null ? Confidence.Hinted : Confidence.Weak;
    }
}
