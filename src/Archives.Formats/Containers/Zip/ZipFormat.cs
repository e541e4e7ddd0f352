namespace Archives.Formats.Containers.Zip;

/// <summary>Zip and everything built on it: jar, apk, docx, nupkg, wheel and self-extractors.</summary>
internal sealed class ZipFormat : IContainerFormat
{
    public string Name => "zip";

    public SourceAccess Access => SourceAccess.RandomPreferred;

    public IReadOnlyList<Signature> Signatures => [ZipSignature.LocalHeader];

    public Confidence Probe(in Sample sample)
    {
        if (Magic.FirstHeader(sample.Head) >= 0 || EndRecord.IsEmptyArchive(sample.Head))
            return Confidence.Magic;

        // A file that merely holds a zip near its end counts too. Its own bytes still arrive, as extras, whereas taking it
        // for a plain file would leave the compressed entries unread without a word.
        if (sample.Length is { } length)
            return EndRecord.Find(sample.Head, sample.Tail, length) is null ? Confidence.None : Confidence.Embedded;
        return Programs.StartsLikeOne(sample.Head) && HoldsLocalHeader(sample.Head) ? Confidence.Hinted : Confidence.None;
    }

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        if (!source.CanSeek)
            return LocalReader.ForArchive(source, context);

        ReadOnlySpan<byte> head = source.Peek(EndRecord.Length64);
        bool startsAsZip = Magic.FirstHeader(head) >= 0 || EndRecord.IsEmptyArchive(head);
        if (CentralDirectory.Find(source, context) is { } directory)
            return new DirectoryReader(source, context, directory);

        if (!startsAsZip)
            RequireRecord(source, context.CancellationToken);
        return LocalReader.ForArchive(source, context);
    }

    private static bool HoldsLocalHeader(ReadOnlySpan<byte> head)
    {
        for (; head.IndexOf("PK\x03\x04"u8) is >= 0 and int at; head = head[(at + Magic.Length)..])
        {
            if (Header.LooksReal(head[at..]))
                return true;
        }

        return false;
    }

    /// <summary>Without one, all the content would arrive as its own prefix, and be taken for a zip again.</summary>
    private static void RequireRecord(PeekStream source, CancellationToken token)
    {
        using ResyncStream prefix = Gap.Open(source);
        prefix.SkipRest(token);
        bool found = source.Position < source.Length;
        source.Position = 0;
        if (!found)
            throw Damage.Corrupt("There is a zip end record, but neither a directory nor an entry can be read.");
    }
}
