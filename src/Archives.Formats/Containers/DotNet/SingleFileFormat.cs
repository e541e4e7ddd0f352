namespace Archives.Formats.Containers.DotNet;

/// <summary>
/// A .NET single-file bundle (dotnet/designs, "single-file"): a native host, the files, and their manifest. Among its
/// data the host has a marker, which is the offset of the manifest and then a signature.
/// </summary>
internal sealed class SingleFileFormat : IContainerFormat
{
    private const int SignatureOffset = sizeof(long);
    private const long LargestBundle = 1L << 36;

    /// <summary>The SHA-256 of ".net core bundle" and a line break.</summary>
    private static readonly byte[] Magic =
        Convert.FromHexString("8b1202b96a612038727b930214d7a03213f5b9e6efae3318ee3b2dce24b36aae");

    public string Name => "dotnet-bundle";

    public SourceAccess Access => SourceAccess.Random;

    public bool IsCarrier => true;

    /// <summary>A host with no bundle has the marker too, with an offset of 0.</summary>
    public IReadOnlyList<Signature> Signatures =>
    [
        new(Magic, SignatureOffset, static marker => marker.Size64(0) is > 0 and < LargestBundle)
        {
            MarksWholeFile = true,
        },
    ];

    public Confidence Probe(in Sample sample) =>
        sample.Length is null && Programs.StartsLikeOne(sample.Head) ? Confidence.Hinted : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) =>
        new ListedReader(Files(source, context), source, context);

    private static IEnumerable<ListedFile> Files(PeekStream source, FormatContext context)
    {
        foreach (long signature in source.FindAll(Magic, new(SignatureOffset, source.Length), context))
        {
            long marker = signature - SignatureOffset;
            long offset = new HeaderFields(source.PeekAt(marker, sizeof(long))).Size64(0);
            if (offset is 0 or >= LargestBundle)
                continue;
            if (FindManifest(source, context, marker, offset) is not long manifest)
            {
                if (IsHostOfBundle(source, marker, offset))
                    context.Report(BundleManifest.Missing(source, offset));
                continue;
            }

            foreach (ListedFile file in BundleManifest.Files(source, context, manifest, origin: manifest - offset))
                yield return file;
        }
    }

    /// <summary>
    /// Offsets count from the host's first byte, and that may lie inside another file, such as a universal binary.
    /// Only a bundle that can be compressed is sought there, since the files of any other lie in the open.
    /// </summary>
    private static long? FindManifest(PeekStream source, FormatContext context, long marker, long offset)
    {
        if (offset > marker && BundleManifest.StartsAt(source, offset))
            return offset;
        foreach (long position in source.FindAll(BundleManifest.CompressingVersion, new(offset, marker), context))
        {
            bool isBehindHost = position > marker && Programs.StartsLikeOne(source.PeekAt(position - offset, 4));
            if (isBehindHost && BundleManifest.StartsAt(source, position))
                return position;
        }

        return null;
    }

    /// <summary>
    /// Tells a damaged bundle from a program that only knows the signature. A bundle lies behind its host, except that
    /// the last segment of a Mach-O host is stretched over it.
    /// </summary>
    private static bool IsHostOfBundle(PeekStream source, long marker, long offset)
    {
        const int HeadSize = 64 << 10;
        ReadOnlySpan<byte> head = source.PeekAt(0, HeadSize);
        long imageEnd = ProgramImage.Length(head);
        bool isMachO = head is [0xCF, ..];
        bool hasRoomForIt = offset < imageEnd ? isMachO : source.Length > imageEnd;
        return marker < Math.Min(imageEnd, offset) && hasRoomForIt;
    }
}
