namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>Delivers listed entries, each followed by its attributes if it has any.</summary>
internal sealed class FileReader(Stream disc, List<IsoNode> nodes, FormatContext context) : ContainerReader
{
    private int _index = -1;
    private bool _atAttributes;
    private bool _attributesFollow;

    /// <summary>It pauses before the first file whose data lies here or later, and goes on when this is raised.</summary>
    public long Until { get; set; }

    private IsoNode Node => nodes[_index];

    public override EntryInfo? Next()
    {
        (_atAttributes, _attributesFollow) = (_attributesFollow, false);
        if (_atAttributes)
            return new EntryInfo(ExtraName.Of("[attributes]", Node.Path), EntryKind.Extra) { Size = Node.Attributes!.Length };
        if (_index + 1 == nodes.Count || nodes[_index + 1].Place >= Until)
            return null;
        _index++;
        _attributesFollow = Node.Attributes is not null;
        return Node.Info with
        {
            Name = Node.IsResourceFork ? ExtraName.Of("[resource-fork]", Node.Path) : Node.Path,
            Kind = Node.IsResourceFork ? EntryKind.Extra : Node.Info.Kind,
            Size = Node.Info.Kind == EntryKind.File ? Node.ZisofsSize ?? Node.StoredLength : null,
        };
    }

    public override Stream Open()
    {
        if (_atAttributes)
            return new MemoryStream(Node.Attributes!, writable: false);
        IReadOnlyList<Extent> sections = Node.Sections ?? (IReadOnlyList<Extent>)new[] { Node.Data };
        var stored = new ExtentStream(disc, Node.Interleave.Gap > 0 ? Interleave(sections) : sections, Node.StoredLength);
        return Node.ZisofsSize is null ? stored : ZisofsStream.Open(stored, Node.Path, context);
    }

    /// <summary>The pieces of an interleaved file (ECMA-119, 6.4.3), as far as they can lie on the disc.</summary>
    private List<Extent> Interleave(IReadOnlyList<Extent> sections)
    {
        (int unit, int gap) = Node.Interleave;
        List<Extent> pieces = [];
        long most = Math.Min(disc.Length / unit, context.Options.MaxMetadata / 16) + 1;
        foreach (Extent section in sections)
        {
            for (long done = 0, offset = section.Offset; done < section.Length && pieces.Count < most; done += unit, offset += unit + gap)
                pieces.Add(new(offset, Math.Min(unit, section.Length - done)));
        }

        return pieces;
    }
}
