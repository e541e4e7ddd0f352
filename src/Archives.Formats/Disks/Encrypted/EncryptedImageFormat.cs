using Archives.Formats.Disks.SparseImage;
using Archives.Formats.Disks.Udif;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks.Encrypted;

/// <summary>Apple's encryption around a UDIF image, a sparse image or a raw disk.</summary>
internal sealed class EncryptedImageFormat : IImageFormat
{
    public string Name => "dmg";

    public IReadOnlyList<Signature> Signatures =>
        new[] { new Signature(Envelope.HeaderMagic, 0, Envelope.IsPlausible) };

    public Confidence Probe(in Sample sample, DiskProbe disks) =>
        sample.Head.StartsWith(Envelope.HeaderMagic) || sample.Tail.EndsWith(Envelope.FooterMagic)
            ? Confidence.Verified
            : Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context)
    {
        Envelope envelope = sample.Head.StartsWith(Envelope.HeaderMagic)
            ? Envelope.FromHeader(sample.Head)
            : Envelope.FromFooter(sample.Tail, file.Length);
        ImageKeys keys = envelope.Unlock(new(context));
        if (envelope.Data.Length == 0)
            throw Damage.Unsupported("An encrypted image whose data lies in other files, as in a sparse bundle,");
        if (envelope.Data.End > file.Length)
            context.Report(Damage.Truncated("The file ends before the encrypted data does.", file.Length));

        var plain = new DecryptedSource(file, envelope, keys);
        using var ends = new FileEnds(plain, context.Name);
        Sample inside = ends.Read();
        IImageFormat? format = inside.Head.StartsWith(SparseImageFormat.Magic) ? new SparseImageFormat()
            : Trailer.AtEnd(inside.Tail, plain.Length) is { IsConfirmed: true, Origin: 0 } ? new UdifImageFormat()
            : null;
        var spare = new Extent(envelope.HeaderEnd, Math.Max(0, envelope.Data.Offset - envelope.HeaderEnd));
        return new Image(envelope, keys, format?.Open(plain, inside, context), plain.Length, file.Length)
        {
            Unused = file.SkipZeros(file.Clip(spare), context.CancellationToken),
        };
    }

    /// <summary>The image inside, or a raw disk if that is null, on the decrypted bytes of each view.</summary>
    private sealed class Image(Envelope envelope, ImageKeys keys, DiskImage? inner, long plainLength, long fileLength)
        : DiskImage
    {
        /// <summary>What lies unencrypted between the header and the data, unless that is all zeros.</summary>
        public Extent Unused { get; init; }

        public override IReadOnlyList<DiskFragments> Fragments => [new("[unused]", OpenUnused)];

        public override long? End => Math.Min(envelope.End, fileLength);

        public override IReadOnlyList<Extent> Stretches => inner?.Stretches ?? [];

        public override ByteSource OpenFile(ByteSource file, FormatContext context) =>
            new DecryptedSource(file, envelope, keys);

        public override ByteSource OpenDisk(ByteSource file, FormatContext context) =>
            inner?.OpenDisk(OpenFile(file, context), context) ?? new BufferedSource(OpenFile(file, context));

        public override void Verify(ByteSource disk) => inner?.Verify(disk);

        public override IEnumerable<VolumeEntry> ReadExtras(ByteSource disk)
        {
            foreach (VolumeEntry extra in inner?.ReadExtras(disk) ?? [])
                yield return extra;
            if (inner?.End is not long end || end >= plainLength)
                yield break;
            var rest = new Extent(end, plainLength - end);
            yield return new(new($"[unused] at {end}", EntryKind.Extra) { Size = rest.Length }, StoredContent.Of(rest));
        }

        private ExtentSource OpenUnused(ByteSource file, FormatContext context) =>
            new(file, [new(ExtentSource.Hole, Unused.Offset), Unused], Unused.End);
    }
}
