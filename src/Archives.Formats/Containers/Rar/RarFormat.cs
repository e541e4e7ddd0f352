using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar;

/// <summary>RAR 1.5 to 4 and RAR 5, also behind a self-extractor or any other bytes.</summary>
internal sealed class RarFormat : ISplitFormat
{
    /// <summary>The largest self-extractor that the format allows.</summary>
    private const int LongestPrefix = 1 << 20;

    public string Name => "rar";

    public SourceAccess Access => SourceAccess.Forward;

    public IReadOnlyList<Signature> Signatures => RarSignature.All;

    public Confidence Probe(in Sample sample)
    {
        if (IsRar14(sample.Head))
            return Confidence.Magic;
        return (sample.IsText || Programs.IsShortText(sample) ? -1 : Find(sample.Head)) switch
        {
            < 0 => Confidence.None,
            0 => Confidence.Magic,
            int start => Programs.Encloses(sample.Head, start) ? Confidence.None : Confidence.Embedded,
        };
    }

    public string? LeadOf(ReadOnlySpan<char> name) => RarVolumeNames.LeadOf(name);

    public IEnumerable<string> VolumesOf(in Sample lead)
    {
        if (LeadOf(lead.Name) != lead.Name)
            return [];

        // The archive header may be encrypted, or lie behind a long program. Then the name has to tell.
        ReadOnlySpan<byte> archive = Find(lead.Head) is >= 0 and int start ? lead.Head[start..] : default;
        bool? isVolume = archive.IsEmpty ? (Programs.StartsLikeOne(lead.Head) ? null : false)
            : archive.StartsWith(Rar5Headers.Signature) ? Rar5Headers.IsVolume(archive[Rar5Headers.Signature.Length..])
            : Rar4Headers.IsVolume(archive[Rar4Headers.Signature.Length..]);
        return isVolume ?? RarVolumeNames.IsPart(lead.Name) ? RarVolumeNames.From(lead.Name) : [];
    }

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        ReadOnlySpan<byte> head = source.Peek(16);
        if (IsRar14(head))
            throw Damage.Unsupported("The format of RAR 1.4 and earlier");
        if (Find(head) != 0)
            head = source.Peek(LongestPrefix);
        int start = Find(head);
        return start >= 0
            ? new RarReader(source, context, start, isRar5: head[start..].StartsWith(Rar5Headers.Signature))
            : throw Damage.Corrupt("There is no RAR signature.");
    }

    /// <summary>The magic is printable, so a zero byte must tell it from text.</summary>
    private static bool IsRar14(ReadOnlySpan<byte> head) => head.StartsWith("RE~^"u8) && head.Contains((byte)0);

    /// <summary>Programs that read RAR hold its signature too, so past the first byte an archive header must follow.</summary>
    private static int Find(ReadOnlySpan<byte> head)
    {
        // One byte is sought faster than six, and text has none of this one.
        if (!head.Contains((byte)0x1A))
            return -1;
        for (int start = 0; head[start..].IndexOf("Rar!\x1A\x07"u8) is >= 0 and int distance; start++)
        {
            start += distance;
            ReadOnlySpan<byte> rest = head[start..];
            if (rest.StartsWith(Rar4Headers.Signature) && (start == 0 || Rar4Headers.IsFirst(rest[Rar4Headers.Signature.Length..])))
                return start;
            if (rest.StartsWith(Rar5Headers.Signature) && (start == 0 || Rar5Headers.IsFirst(rest[Rar5Headers.Signature.Length..])))
                return start;
        }

        return -1;
    }
}
