using System.Text;
using Archives.Formats.FileSystems.Apple.Apfs;
using Archives.Formats.FileSystems.Apple.Hfs;

namespace Archives.Tests.Volumes;

/// <summary>Everything that a file system gives for a bare partition, read without the engine.</summary>
internal sealed class Mounted
{
    private readonly List<(string Name, Problem Problem)> _problems = [];

    private Mounted(Stream partition, bool isApfs, ArchiveOptions options)
    {
        FormatContext context = Contexts.Create(options ?? new());
        foreach (var volume in isApfs ? ApfsFileSystem.Open(partition, context) : HfsFileSystem.Open(partition, context))
        {
            VolumeNames.Add(volume.Name);
            using ContainerReader reader = volume.Open();
            while (reader.Next() is { } entry)
            {
                Entries.Add(entry);
                if (entry.Kind is EntryKind.File or EntryKind.Extra)
                    Contents.Add(entry.Name, Read(reader, entry.Name));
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

    public static Mounted Of(byte[] partition, ArchiveOptions options = null) => new(new MemoryStream(partition), ApfsFileSystem.Matches(partition), options);

    public static Mounted Of(WatchedDisk disk) => new(disk, ApfsFileSystem.Matches(disk.Bytes), null);

    private byte[] Read(ContainerReader reader, string name)
    {
        using var content = new MemoryStream();
        try
        {
            using Stream stream = reader.Open();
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
internal sealed class WatchedDisk(byte[] bytes, int badStart = 0, int badLength = 0) : ContentStream
{
    public byte[] Bytes => bytes;

    public List<long> Reads { get; } = [];

    public override bool CanSeek => true;

    public override long Length => bytes.Length;

    public override long Position { get; set; }

    public override int Read(Span<byte> buffer)
    {
        if (Position >= badStart && Position < badStart + badLength)
            throw new ArchiveException(ProblemCode.ChecksumMismatch, "The chunk is damaged.");
        int count = (int)Math.Clamp((Position < badStart ? badStart : Length) - Position, 0, buffer.Length);
        bytes.AsSpan((int)Math.Min(Position, Length), count).CopyTo(buffer);
        Reads.Add(Position);
        Position += count;
        return count;
    }
}
