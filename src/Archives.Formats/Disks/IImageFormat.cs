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

    /// <inheritdoc cref="IFormat.FirstBytes"/>
    ReadOnlySpan<byte> FirstBytes => [];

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

/// <summary>Opens a view of an image's file, which the caller disposes if it can be. Any thread may call it.</summary>
internal delegate ByteSource ViewOpener(ByteSource file, FormatContext context);

/// <summary>Blocks that make up no whole disk, such as those of a snapshot. Each stored run becomes an extra.</summary>
/// <param name="Label">What the names of the extras start with.</param>
/// <param name="Open">Opens the blocks, with holes between them.</param>
internal sealed record DiskFragments(string Label, ViewOpener Open);

/// <summary>An image whose headers have been read.</summary>
internal abstract class DiskImage
{
    /// <summary>Where in the file the image ends, or null if it is the disk itself and ends with that.</summary>
    public abstract long? End { get; }

    /// <summary>Where volumes may start if the partition map is lost.</summary>
    public virtual IReadOnlyList<Extent> Stretches => [];

    /// <summary>Whether parts of the disk lie in another file. <see cref="Fragments"/> then has the rest.</summary>
    public virtual bool HasParent => false;

    /// <summary>The blocks that reading the disk may not reach.</summary>
    public virtual IReadOnlyList<DiskFragments> Fragments => [];

    /// <summary>
    /// A view of the disk, which the caller disposes if it can be. It is called once for the entries, and again for
    /// each handle, from any thread. So it must use no file or context but the ones that it is given.
    /// </summary>
    public abstract ByteSource OpenDisk(ByteSource file, FormatContext context);

    /// <summary>Checks the sums that take a pass over the whole image, and reports those that fail.</summary>
    public virtual void Verify(ByteSource disk)
    {
    }

    /// <summary>The extras around the disk, once that has been read.</summary>
    public virtual IEnumerable<VolumeEntry> ReadExtras(ByteSource disk) => [];

    /// <summary>The view in which the extents of the extras count: the file itself, unless that is encrypted.</summary>
    public virtual ByteSource OpenFile(ByteSource file, FormatContext context) => file;
}
