using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Containers.DotNet;

/// <summary>
/// The resources of a managed assembly (ECMA-335, II.22.24), each a length and its bytes. Only those are given that
/// are raw Deflate or have a format, since all others have arrived with the assembly.
/// </summary>
/// <param name="formats">The formats that a resource may have.</param>
internal sealed class ManagedResourcesFormat(IReadOnlyList<IFormat>? formats = null) : IContainerFormat
{
    private const int HeadSize = 4 << 10;
    private const int BytesPerFile = 128;
    private const int WorkPerResource = 8 << 10;
    private const int MetadataBytesPerWork = 8;
    private const string Purpose = "Looking at the assembly's resources";

    public string Name => "dotnet-resources";

    public SourceAccess Access => SourceAccess.Random;

    public bool IsCarrier => true;

    public ReadOnlySpan<byte> FirstBytes => "M"u8;

    public IFormat Among(IReadOnlyList<IFormat> formats) => new ManagedResourcesFormat(formats);

    /// <summary>No surer than an archive behind the program, so that a managed self-extractor stays one.</summary>
    public Confidence Probe(in Sample sample) =>
        ManagedImage.MayHaveResources(sample.Head) ? Confidence.Embedded : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        List<ListedFile> packed = [];
        try
        {
            FindPacked(source, context, packed);
        }
        catch (Exception cause) when (cause is BadImageFormatException or OverflowException or EndOfStreamException)
        {
            // These are how the library rejects metadata, which obfuscators break on purpose in sound assemblies.
            var invalid = new InvalidDataException($"The resources cannot be listed: {cause.Message}", cause);
            context.Warn(Damage.Corrupt(invalid.Message, cause: invalid));
        }

        return new ListedReader(packed, source, context);
    }

    /// <summary>Raw Deflate has no magic, so the evidence is what had to be right for a trial to get so far.</summary>
    private static bool IsDeflate(in Sample resource)
    {
        // Costura is taken at its word, so that damage is reported.
        if (resource.Name.StartsWith("costura.", StringComparison.Ordinal)
            && resource.Name.EndsWith(".compressed", StringComparison.Ordinal))
        {
            return true;
        }

        const int ShortestConvincing = 16, TrialOutput = 64 << 10;
        using var output = new PooledBuffer<byte>(TrialOutput);
        DecodeResult trial = Inflate.Try(resource.Head, output.Array.AsSpan(0, TrialOutput), out bool hasCheckedHeader);
        return trial.Status switch
        {
            DecodeStatus.Done => trial.Consumed == resource.Length && trial.Consumed >= ShortestConvincing,
            DecodeStatus.Truncated => hasCheckedHeader && resource.Length is null,
            DecodeStatus.OutputFull => hasCheckedHeader,
            _ => false,
        };
    }

    private void FindPacked(PeekStream source, FormatContext context, List<ListedFile> packed)
    {
        using var image = new PEReader(source, PEStreamOptions.LeaveOpen, (int)Math.Min(source.Length, int.MaxValue));
        PEHeaders headers = image.PEHeaders;
        if (headers.CorHeader is not { ResourcesDirectory: { Size: > 0 } directory }
            || !image.HasMetadata
            || !headers.TryGetDirectoryOffset(directory, out int start))
        {
            return;
        }

        MemoryLease lease = context.LeaseMemory();
        lease.Grow(headers.MetadataSize, "the metadata of the assembly");
        context.Charge(headers.MetadataSize / MetadataBytesPerWork, Purpose);
        MetadataReader metadata = image.GetMetadataReader(MetadataReaderOptions.None);
        foreach (ManifestResource resource in metadata.ManifestResources.Select(metadata.GetManifestResource))
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            string name = metadata.GetString(resource.Name);
            context.Charge(WorkPerResource + name.Length, Purpose);
            bool isInThisFile = resource.Implementation.IsNil;
            if (isInThisFile && AsPacked(source, name, (uint)start + resource.Offset) is { } file)
            {
                lease.Grow(BytesPerFile + ((long)sizeof(char) * name.Length), "the list of resources");
                packed.Add(file);
            }
        }

        lease.TryResize(lease.Size - headers.MetadataSize);
    }

    private ListedFile? AsPacked(PeekStream source, string name, long position)
    {
        long length = new HeaderFields(source.PeekAt(position, sizeof(uint))).UInt32(0);
        var stored = new Extent(position + sizeof(uint), length);
        ReadOnlySpan<byte> head = source.PeekAt(stored.Offset, (int)Math.Min(stored.Length, HeadSize));
        if (head.IsEmpty)
            return null;

        Sample sample = head.Length == stored.Length ? new(head, head, head.Length, name) : new(head, [], null, name);
        foreach (IFormat format in formats ?? [])
        {
            bool mayStartSo = format.FirstBytes.IsEmpty || format.FirstBytes.Contains(head[0]);
            if (mayStartSo && format.Probe(sample) > Confidence.Hinted)
                return new ListedFile(name, stored);
        }

        return IsDeflate(sample) ? new ListedFile(name, stored, Codec.Deflate) : null;
    }
}
