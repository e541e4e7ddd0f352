namespace Archives.Formats.Containers.Cab;

/// <summary>Files that are compressed as one stream, which may span cabinets.</summary>
internal sealed class Folder
{
    public List<FolderPart> Parts { get; } = [];

    public List<CabFile> Files { get; } = [];

    /// <summary>How many bytes the blocks that are present decode to.</summary>
    public long Size { get; private set; }

    /// <summary>Why the blocks before the first part are out of reach, if there are any.</summary>
    public ArchiveException? MissingStart { get; set; }

    /// <summary>Why the blocks behind the last part are out of reach, if there are any.</summary>
    public ArchiveException? MissingEnd
    {
        get => Parts[^1].Problem ?? field;
        set;
    }

    public int Method => Parts[0].Method;

    /// <summary>
    /// Where in the folder the first part starts. Nothing states that for a continued folder, so it is counted back
    /// from the end of the last file. With both ends missing it is unknown, and lies behind all files.
    /// </summary>
    public long Start
    {
        get
        {
            if (MissingStart is null)
                return 0;
            long end = Files.Max(static file => file.Content.End);
            return MissingEnd is null && end >= Size ? end - Size : end;
        }
    }

    public void Add(FolderPart part, IEnumerable<CabFile> files)
    {
        Files.AddRange(files);

        // Behind a part that is cut short, the place of further blocks is unknown.
        if (Parts is [.., { Problem: not null }])
            return;
        Parts.Add(part);
        Size += part.Size;
    }
}
