namespace Archives.Formats.Containers.Zip;

/// <summary>Zip and everything built on it: jar, apk, docx, nupkg, wheel and self-extractors.</summary>
internal sealed class ZipFormat : ISplitFormat
{
    public string Name => "zip";

    public SourceAccess Access => SourceAccess.RandomPreferred;

    public IReadOnlyList<Signature> Signatures => [ZipSignature.LocalHeader];

    public Confidence Probe(in Sample sample)
    {
        if (Magic.FirstHeader(sample.Head) >= 0 || EndRecord.IsEmptyArchive(sample.Head))
            return Confidence.Magic;

        // A volume in the middle has no magic.
        if (Volume.IsNumbered(sample.Name))
            return Confidence.Weak;

        if (sample.Length is { } length)
        {
            bool hasPrefix =
                !sample.IsText && EndRecord.Find(sample.Head, sample.Tail, length) is { } end
                && IsBehindPrefix(sample, end);
            return hasPrefix ? Confidence.Embedded : Confidence.None;
        }

        return !sample.IsText && Programs.StartsLikeOne(sample.Head) && HoldsLocalHeader(sample.Head)
            ? Confidence.Hinted
            : Confidence.None;
    }

    public string? LeadOf(ReadOnlySpan<char> name) => Volume.LeadOf(name);

    public IEnumerable<string> VolumesOf(in Sample lead) => Volume.SetOf(lead);

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        ReadOnlySpan<byte> head = source.Peek(EndRecord.Length64);
        bool startsAsZip = Magic.FirstHeader(head) >= 0 || EndRecord.IsEmptyArchive(head);
        if (!startsAsZip && Volume.IsNumbered(context.Name))
            throw Volume.Lone(0);
        if (!source.CanSeek)
            return LocalReader.ForArchive(source, context);

        if (CentralDirectory.Find(source, context) is { } directory)
            return new DirectoryReader(source, context, directory);

        if (!startsAsZip)
            RequireRecord(source, context.CancellationToken);
        return LocalReader.ForArchive(source, context);
    }

    /// <summary>
    /// Whether the content is a zip with other bytes in front. Otherwise it merely carries one near its end.
    /// </summary>
    private static bool IsBehindPrefix(in Sample sample, EndRecord end)
    {
        // A tar ends with at least this many zeros, and its last file may be a zip.
        const int TarPadding = 1024;
        ReadOnlySpan<byte> behind = sample.Tail[^(int)Math.Max(0, sample.Length!.Value - end.End)..];
        int padding = behind.Length - behind.TrimEnd((byte)0).Length;
        if (padding >= TarPadding && !sample.Head.StartsWith("MZ"u8))
            return false;
        if (Programs.StartsLikeOne(sample.Head))
            return behind.IsEmpty || Programs.EndsBefore(sample.Head, end.Start);

        return padding == behind.Length && !IsInPieces(sample.Head, end) && !Programs.Encloses(sample.Head, end.Start);
    }

    /// <summary>
    /// A database puts bytes of its own between the pieces, so the zip does not start where its end says.
    /// </summary>
    private static bool IsInPieces(ReadOnlySpan<byte> head, EndRecord end)
    {
        long origin = end.Start - end.DirectorySize - end.DirectoryOffset;
        if (origin <= 0 || origin + Header.Evidence > head.Length)
            return false;
        bool countsFromFirstByte = new HeaderFields(head).Has(end.DirectoryOffset, "PK\x01\x02"u8);
        return !countsFromFirstByte && Magic.FirstHeader(head[(int)origin..]) < 0;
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
