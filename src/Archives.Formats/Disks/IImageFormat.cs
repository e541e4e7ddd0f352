using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// A way to store a disk in a file. It yields the disk's bytes, and knows nothing of what is on it. One instance serves
/// every thread. To add one, give it a folder here and a line in <see cref="DiskFormats"/>.
/// </summary>
internal interface IImageFormat
{
    /// <summary>The format name that users see, whatever is inside.</summary>
    string Name { get; }

    /// <inheritdoc cref="IFormat.Signatures"/>
    IReadOnlyList<Signature> Signatures => [];

    /// <inheritdoc cref="IFormat.Probe"/>
    /// <param name="sample">The ends of the file.</param>
    /// <param name="disks">Knows the start of a disk, for an image that has no magic there.</param>
    Confidence Probe(in Sample sample, DiskProbe disks);

    /// <summary>Reads the headers and tables.</summary>
    /// <exception cref="ArchiveException">No disk can be read. The engine delivers the file as it is.</exception>
    DiskImage Open(ByteSource file, in Sample sample, FormatContext context);
}

/// <summary>An image whose headers have been read.</summary>
internal abstract class DiskImage
{
    /// <summary>Where in the file the image ends, or null if it is the disk itself and ends with that.</summary>
    public abstract long? End { get; }

    /// <summary>Where volumes may start if the partition map is lost.</summary>
    public virtual IReadOnlyList<Extent> Stretches => [];

    /// <summary>
    /// A view of the disk, which the caller disposes if it can be. It is called once for the entries, and again for
    /// each handle, from any thread. So it must use no file or context but the ones that it is given.
    /// </summary>
    public abstract ByteSource OpenDisk(ByteSource file, FormatContext context);

    /// <summary>Checks the sums that take a pass over the whole image, and reports those that fail.</summary>
    public virtual void Verify(ByteSource disk)
    {
    }

    /// <summary>The extras around the disk, once that has been read. Their extents count in the file.</summary>
    public virtual IEnumerable<VolumeEntry> ReadExtras(ByteSource disk) => [];
}
