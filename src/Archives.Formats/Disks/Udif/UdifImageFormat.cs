namespace Archives.Formats.Disks.Udif;

/// <summary>Apple's disk images: UDIF, and by name alone the encrypted and the sparse ones.</summary>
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
        if (IsEncrypted(sample) || IsSparse(head) || Trailer.IsPlausible(head))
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
        if (trailer is { IsConfirmed: true, Origin: 0 })
            return new UdifImage(file, trailer, context);
        if (IsEncrypted(sample))
        {
            throw new ArchiveException(
                ProblemCode.Encrypted, "The disk image is encrypted, and such images are not decrypted.");
        }

        if (IsSparse(sample.Head))
            throw Damage.Unsupported("A sparse disk image");
        if (!Trailer.IsPlausible(sample.Head))
            return new UdifImage(file, trailer, context);
        if (Trailer.LeadsItsImage(sample.Head))
            return new UdifImage(file, Trailer.InFront(sample.Head, file.Length), context);
        throw new ArchiveException(
            ProblemCode.Unsupported,
            "A disk image ends here, in the middle of other bytes, and is not read. "
                + "Cut off what follows its 512-byte trailer.");
    }

    /// <summary>Version 2 of the encryption has a header, and version 1 a footer.</summary>
    private static bool IsEncrypted(in Sample sample) =>
        sample.Head.StartsWith("encrcdsa\0\0\0\u0002"u8) || sample.Tail.EndsWith("\0\0\0\u0001cdsaencr"u8);

    private static bool IsSparse(ReadOnlySpan<byte> head) => head.StartsWith("sprs\0\0\0\u0003"u8);

    private static bool HasName(string name) => name.EndsWith(".dmg", StringComparison.OrdinalIgnoreCase)
        || name.EndsWith(".dmgpart", StringComparison.OrdinalIgnoreCase);
}
