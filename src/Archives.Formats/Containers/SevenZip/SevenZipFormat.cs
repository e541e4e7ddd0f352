namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// 7z, alone or behind a self-extractor. The container is read here and not by SharpCompress, which allocates dictionaries and
/// derives keys before a limit can be checked, restarts a solid block for each entry, skips CRCs, lacks the RISC-V filter, and
/// shows neither the bytes before damage nor those that the header does not refer to.
/// </summary>
internal sealed class SevenZipFormat : IContainerFormat
{
    public string Name => "7z";

    public SourceAccess Access => SourceAccess.Random;

    public IReadOnlyList<Signature> Signatures => [SevenZipSignature.StartHeader];

    public Confidence Probe(in Sample sample)
    {
        bool isText = (sample.IsText && sample.Head.Length >= SignatureHeader.Size) || Programs.IsShortText(sample);
        int start = isText ? -1 : SignatureHeader.Find(sample.Head);
        if (start <= 0)
            return start == 0 ? Confidence.Magic : Confidence.None;

        // Elsewhere the archive is more likely a member of some other container.
        bool endsTheContent = start + SignatureHeader.Size + new SignatureHeader(sample.Head[start..]).Header.End == sample.Length;
        return endsTheContent || Programs.EndsBefore(sample.Head, start) ? Confidence.Embedded : Confidence.None;
    }

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        var keyring = new Keyring(source, context);
        return new SevenZipReader(source, new ArchiveHeader(source, keyring, context), keyring, context);
    }
}
