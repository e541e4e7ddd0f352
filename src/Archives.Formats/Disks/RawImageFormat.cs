using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// A file that is the disk itself: a bare volume of some name, or a partitioned disk that gets that name.
/// </summary>
internal sealed class RawImageFormat : IImageFormat
{
    private readonly IFileSystem[] _named;
    private readonly bool _namesDisks;

    public RawImageFormat(string name, IFileSystem[] fileSystems)
    {
        Name = name;
        _named = Array.FindAll(fileSystems, fileSystem => fileSystem.Name == name);
        _namesDisks = name == DiskProbe.PlainDiskName || Array.Exists(_named, fileSystem => fileSystem.NamesItsDisk);
    }

    public string Name { get; }

    public bool IsDisc => Array.Exists(_named, fileSystem => fileSystem.IsDisc);

    public IReadOnlyList<Signature> Signatures
    {
        get
        {
            List<Signature> signatures = [];
            foreach (IFileSystem fileSystem in _named)
                signatures.AddRange(fileSystem.Signatures);
            return signatures;
        }
    }

    public Confidence Probe(in Sample sample, DiskProbe disks)
    {
        bool isShort = sample.Head.Length <= DiskSector.Size;
        foreach (IFileSystem fileSystem in _named)
        {
            if (isShort && !fileSystem.IsPacked)
                continue;
            if (fileSystem.Probe(sample.Head) is not Confidence.None and var confidence)
                return confidence;
        }

        bool isMine = _namesDisks && !isShort && disks.NameOfPartitionedDisk(sample.Head, sample.Length) == Name;
        return isMine ? Confidence.Magic : Confidence.None;
    }

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => new RawImage();

    private sealed class RawImage : DiskImage
    {
        public override long? End => null;

        public override ByteSource OpenDisk(ByteSource file, FormatContext context) => new BufferedSource(file);
    }
}
