using System.Text;
using Archives.Formats.FileSystems;
using Archives.Formats.FileSystems.Apple.Apfs;
using Archives.Formats.FileSystems.Apple.Hfs;
using Archives.Formats.Shared;

namespace Archives.Tests.Volumes;

/// <summary>Everything that a file system gives for a bare partition, read without the engine.</summary>
internal sealed class Mounted
{
    private readonly List<(string Name, Problem Problem)> _problems = [];

    private Mounted(ByteSource partition, bool isApfs, ArchiveOptions options)
    {
        FormatContext context = Contexts.Create(options ?? new());
        IFileSystem fileSystem = isApfs ? new ApfsFileSystem() : new HfsFileSystem();
        foreach (Volume volume in fileSystem.Open(partition, context))
        {
            VolumeNames.Add(volume.Name);
            using var mount = new MountPoint(context);
            ByteSource frame = volume.Frame is { } range ? partition.Slice(range) : partition;
            foreach ((EntryInfo entry, StoredContent content) in volume.Mount(mount)?.Entries() ?? [])
            {
                Entries.Add(entry);
                if (content is not null)
                    Contents.Add(entry.Name, Read(content.Open(frame, context), entry.Name));
            }
        }

        while (context.Notices?.TakeProblem() is { } problem)
            _problems.Add((problem.Path.Count > 1 ? problem.Path.Name : "", problem));
    }

    public List<string> VolumeNames { get; } = [];

    public List<EntryInfo> Entries { get; } = [];

    /// <summary>Files and extras, as far as they could be read.</summary>
    public Dictionary<string, byte[]> Contents { get; } = [];

    public Dictionary<string, string> Texts => Contents.ToDictionary(file => file.Key, file => Encoding.UTF8.GetString(file.Value));

    /// <summary>Each problem as its code, followed by its entry if it has one.</summary>
    public string[] Problems => [.. _problems.Select(found => $"{found.Problem.CodeName} {found.Name}".TrimEnd())];

    public string Message => _problems.Single().Problem.Message;

    public EntryInfo this[string name] => Entries.Single(entry => entry.Name == name);

    public static Mounted Of(byte[] partition, ArchiveOptions options = null) => new(new MemorySource(partition), ApfsFileSystem.Matches(partition), options);

    public static Mounted Of(WatchedDisk disk) => new(disk, ApfsFileSystem.Matches(disk.Bytes), null);

    private byte[] Read(ByteSource source, string name)
    {
        using var content = new MemoryStream();
        try
        {
            using Stream stream = new ByteSourceStream(source);
            byte[] buffer = new byte[5000];
            while (stream.Read(buffer) is > 0 and int read)
                content.Write(buffer, 0, read);
        }
        catch (ArchiveException failure)
        {
            _problems.Add((name, failure.Problem));
        }

        return content.ToArray();
    }
}

/// <summary>A disk that notes where it is read, and may have a range that cannot be.</summary>
internal sealed class WatchedDisk(byte[] bytes, int badStart = 0, int badLength = 0) : ByteSource
{
    public byte[] Bytes => bytes;

    public List<long> Reads { get; } = [];

    public override long Length => bytes.Length;

    public override int ReadAt(long position, Span<byte> buffer)
    {
        if (position >= badStart && position < badStart + badLength)
            throw new ArchiveException(ProblemCode.ChecksumMismatch, "The chunk is damaged.");
        int count = (int)Math.Clamp((position < badStart ? badStart : Length) - position, 0, buffer.Length);
        bytes.AsSpan((int)Math.Min(position, Length), count).CopyTo(buffer);
        Reads.Add(position);
        return count;
    }
}
