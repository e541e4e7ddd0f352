using System.Text;

namespace Archives.Formats.Containers.Ole;

/// <summary>
/// Finds the source of macros ([MS-OVBA] 2.3.4). A storage named VBA has a stream for each module, in which the
/// compressed source follows compiled code. Its stream "dir", which is compressed too, says where.
/// </summary>
internal sealed class VbaProjects(CompoundFile file, FormatContext context)
{
    private const int ProjectVersion = 0x09;
    private const int StreamName = 0x1A;
    private const int SourceOffset = 0x31;
    private const int WideStreamName = 0x32;
    private const int LongestName = 64;

    private readonly HashSet<Node> _directories = [];
    private readonly Dictionary<Node, long> _starts = [];

    /// <returns>Where the compressed data starts in a stream, or null if the stream is no part of a project.</returns>
    public long? FindPackedPart(Node stream, string path)
    {
        Node storage = stream.Parent!;
        if (!storage.Name.Equals("VBA", StringComparison.OrdinalIgnoreCase) || storage.Find("dir") is not { } directory)
            return null;
        if (_directories.Add(directory))
            ReadOrReport(directory, path);
        return stream == directory ? 0 : _starts.TryGetValue(stream, out long start) ? start : null;
    }

    private void ReadOrReport(Node directory, string path)
    {
        try
        {
            Read(directory);
        }
        catch (ArchiveException damage)
        {
            string project = path[..path.LastIndexOf('/')];
            context.Report(Damage.Prefixed("The source of some macros may be missing.", damage.Problem), project);
        }
    }

    /// <summary>Each record is a number, a size and that many bytes.</summary>
    private void Read(Node directory)
    {
        const int HeaderSize = 6, WorkPerRecord = 32;
        using var decoder = new VbaDecoder(directory.Chain.In(file.Source), 0);
        using var records = new PeekStream(decoder);
        Node? module = null;
        while (records.Peek(HeaderSize + LongestName) is { Length: >= HeaderSize } record)
        {
            int number = record.U16(0);

            // 2.3.4.2.1.10: this record states four bytes and has six.
            long size = number == ProjectVersion ? 6 : record.U32(sizeof(ushort));
            ReadOnlySpan<byte> value = new HeaderFields(record).Slice(HeaderSize, Math.Min(size, LongestName));
            if (number == StreamName)
                module = directory.Parent!.Find(Encoding.Latin1.GetString(value));
            else if (number == WideStreamName)
                module = directory.Parent!.Find(Encoding.Unicode.GetString(value)) ?? module;
            else if (number == SourceOffset && module is not null)
                _starts[module] = new HeaderFields(value).UInt32(0);

            long start = records.Position;
            bool isWhole = size <= context.Options.MaxMetadata && records.SkipTo(start + HeaderSize + size);
            context.Charge(WorkPerRecord + records.Position - start, "Reading the list of macros");
            if (!isWhole)
                throw records.Failure ?? Damage.Corrupt($"Their list has no room for a record of {size} bytes.");
        }

        if (records.Failure is not null)
            throw records.Failure;
    }
}
