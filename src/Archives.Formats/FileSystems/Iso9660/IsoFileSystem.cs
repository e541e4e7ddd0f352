namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>The file system of CDs and DVDs (ECMA-119).</summary>
internal sealed class IsoFileSystem : IFileSystem
{
    public string Name => "iso9660";

    public bool IsDisc => true;

    public IReadOnlyList<Signature> Signatures =>
        new[] { new Signature("\u0001CD001\u0001"u8, VolumeDescriptors.SystemAreaSize, VolumeDescriptors.Confirms) };

    public Confidence Probe(ReadOnlySpan<byte> head) =>
        VolumeDescriptors.Matches(head) ? Confidence.Verified : Confidence.None;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        var first = VolumeDescriptors.Read(partition, start: 0);
        return new[] { new Volume(first.Name, mount => new IsoListing(partition, first, mount)) };
    }
}
