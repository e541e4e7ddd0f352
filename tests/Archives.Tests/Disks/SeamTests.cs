using System.Text;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;
using Archives.Formats.Disks;
using Archives.Formats.Disks.Udif;
using Archives.Formats.FileSystems;
using Archives.Formats.Shared;
using Archives.Tests.Dmg;
using Archives.Tests.Hfs;
using Archives.Tests.Volumes;

namespace Archives.Tests.Disks;

/// <summary>A new file system and a new image need one line each, and no code for any pair.</summary>
public sealed class SeamTests
{
    private static readonly ArchiveEngine Engine = new(DiskFormats.Create(
        [new UdifImageFormat(), new ToyImageFormat()], [.. KnownFileSystems.All, new ToyFileSystem()]));

    private static readonly byte[] Toy = [.. "toyfs\0\u0005"u8, .. "token"u8, .. new byte[1012]];
    private static readonly byte[] Hfs = new HfsBuilder().Build(Item.Text("note", "token"));

    private static IEnumerable<TestCaseData> Combinations =>
    [
        new(Toy, "toyfs") { TestName = "A bare volume" },
        new(Mbr.Around(Toy), "disk") { TestName = "In a partition" },
        new(new ImageBuilder().AddZlib(Mbr.Around(Toy), 4096).Build(), "dmg") { TestName = "In an old image" },
        new(ToyImageFormat.Pack(Toy), "toyimage") { TestName = "In the new image" },
        new(ToyImageFormat.Pack(Mbr.Around(Hfs)), "toyimage") { TestName = "An old file system in the new image" },
    ];

    [TestCaseSource(nameof(Combinations))]
    public void Any_file_system_is_read_in_any_image(byte[] bytes, string format)
    {
        Walked walked = Walk(bytes);

        Assert.That(walked.Format, Is.EqualTo(format));
        Assert.That(walked.Files, Is.EqualTo(new Dictionary<string, byte[]> { ["note"] = "token"u8.ToArray() }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Volumes_of_different_file_systems_get_a_folder_each()
    {
        Walked walked = Walk(ToyImageFormat.Pack(Mbr.Around(Toy, Hfs)));

        Assert.That(walked.Files.Keys, Is.EqualTo(new[] { "Toy/note", "Sample/note" }));
    }

    private static Walked Walk(byte[] bytes) => Walked.Of(new ArchiveSource(new MemoryStream(bytes), "input"), Engine);

    /// <summary>A magic, a byte for the size of the only file, and its content.</summary>
    private sealed class ToyFileSystem : IFileSystem
    {
        public string Name => "toyfs";

        public Confidence Probe(ReadOnlySpan<byte> head) =>
            head.StartsWith("toyfs\0"u8) ? Confidence.Magic : Confidence.None;

        public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
        {
            byte[] size = new byte[1];
            partition.ReadExactly(6, size, "the file's size");
            return [new("Toy", _ => new Listing(size[0]))];
        }

        private sealed class Listing(int size) : IListing
        {
            public IEnumerable<VolumeEntry> Entries() => [new(new("note"), StoredContent.Of(new Extent(7, size)))];
        }
    }

    /// <summary>A magic, the size of the disk, and the disk as one chunk of zlib.</summary>
    private sealed class ToyImageFormat : IImageFormat
    {
        private const int HeaderSize = 12;

        public string Name => "toyimage";

        public static byte[] Pack(byte[] disk) =>
            [.. Encoding.ASCII.GetBytes("toyimage"), .. BitConverter.GetBytes(disk.Length), .. ImageBuilder.Zlib(disk)];

        public Confidence Probe(in Sample sample, DiskProbe disks) =>
            sample.Head.StartsWith("toyimage"u8) ? Confidence.Magic : Confidence.None;

        public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) =>
            new Image(BitConverter.ToInt32(sample.Head[8..]), file.Length);

        private sealed class Image(int diskSize, long fileSize) : DiskImage
        {
            public override long? End => fileSize;

            public override ByteSource OpenDisk(ByteSource file, FormatContext context) =>
                new Disk(diskSize, file, context);
        }

        private sealed class Disk(int size, ByteSource file, FormatContext context)
            : ChunkedSource(file, ChunkedContent.Disk, context)
        {
            private readonly Chunk _chunk = new(new(0, size), new(HeaderSize, file.Length - HeaderSize), Codec.Zlib);

            public override long Length => size;

            protected override Chunk FindChunk(long position) => _chunk;
        }
    }
}
