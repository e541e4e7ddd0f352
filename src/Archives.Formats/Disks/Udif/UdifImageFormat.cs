namespace Archives.Formats.Disks.Udif;

/// <summary>Apple's Universal Disk Image Format.</summary>
internal sealed class UdifImageFormat : IImageFormat
{
    public string Name => "dmg";

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(Trailer.Magic, 0, Trailer.IsPlausible) };

    public Confidence Probe(in Sample sample, DiskProbe disks)
    {
        ReadOnlySpan<byte> head = sample.Head;
        Trailer? atEnd = Trailer.AtEnd(sample.Tail, sample.Length ?? 0);
        if (atEnd is { IsConfirmed: true, Origin: 0 })
            return Confidence.Decisive;
        if (Trailer.IsPlausible(head))
            return Confidence.Verified;

        FirstChunkKind first = FirstChunk.Inspect(head, disks);
        bool hasFirstChunk = first != FirstChunkKind.None;
        if (sample.Length is not long length)
        {
            // An image that is not compressed starts like the disk in it.
            bool mayBeImage = HasName(sample.Name) || disks.IsDisk(head, null);
            return hasFirstChunk ? Confidence.Suspected : mayBeImage ? Confidence.Hinted : Confidence.None;
        }

        // An image whose trailer is damaged, cut off or followed by other bytes is no mere compressed file.
        if (first == FirstChunkKind.Map || (hasFirstChunk && atEnd is not null))
            return Confidence.Verified;
        Trailer? trailer = head.IsEmpty ? null : atEnd ?? Trailer.NearEnd(sample.Tail, length);
        if (trailer is null)
            return Confidence.None;
        if (trailer is { IsConfirmed: true, Origin: 0 } && (hasFirstChunk || HasName(sample.Name)))
            return Confidence.Verified;

        // A raw disk whose last file is an image ends in a trailer that is not its own.
        if (trailer.Origin == 0 && disks.IsDisk(head, length))
            return Confidence.Magic;
        return trailer.IsConfirmed ? Confidence.Embedded : Confidence.None;
    }

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context)
    {
        Trailer? trailer = Trailer.AtEnd(sample.Tail, file.Length) ?? Trailer.NearEnd(sample.Tail, file.Length);
        if (trailer is { IsConfirmed: true, Origin: 0 } || !Trailer.IsPlausible(sample.Head))
            return new UdifImage(file, trailer, context);
        if (Trailer.LeadsItsImage(sample.Head))
            return new UdifImage(file, Trailer.InFront(sample.Head, file.Length), context);
        throw new ArchiveException(
            ProblemCode.Unsupported,
            "A disk image ends here, in the middle of other bytes, and is not read. "
                + "Cut off what follows its 512-byte trailer.");
    }

    private static bool HasName(string name) => name.EndsWith(".dmg", StringComparison.OrdinalIgnoreCase)
        || name.EndsWith(".dmgpart", StringComparison.OrdinalIgnoreCase);
}
