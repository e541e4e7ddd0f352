using System.Security.Cryptography;

namespace Archives.Formats.Containers.Asar;

/// <summary>The tree, its folders and links, and then the files in the order of their data.</summary>
/// <param name="source">The archive.</param>
/// <param name="textSize">The length of the JSON.</param>
/// <param name="dataStart">The position from which the files' offsets count.</param>
/// <param name="context">The archive's context.</param>
internal sealed class AsarOffers(PeekStream source, long textSize, long dataStart, FormatContext context)
{
    private long _reached;

    public IEnumerable<Offer> All()
    {
        var memory = new IndexMemory(context, "the asar's tree");
        var tree = new AsarTree(memory, context);
        byte[] text = ReadText(memory);
        _reached = dataStart;
        tree.Parse(text);
        var toc = new EntryInfo("[toc]", EntryKind.Extra) { Size = text.Length };
        yield return new(toc, Open: () => new MemoryStream(text, writable: false));

        foreach (AsarNode node in tree.Nodes.OrderBy(static node => node.Offset))
        {
            if (node.Info.Kind != EntryKind.File || node.Info.Size == 0)
            {
                yield return new(Describe(node), Open: static () => Stream.Null);
            }
            else if (node is { Offset: >= 0, Info.Size: long size })
            {
                long start = dataStart + node.Offset;
                if (start > _reached)
                    yield return Run(new EntryInfo("[gap]", EntryKind.Extra), new(_reached, start - _reached), null);
                yield return Run(Describe(node), new(start, size), node.Hash);
            }
            else
            {
                yield return new(node.Info, Open: static () => throw Damage.Corrupt("The offset or size is invalid."));
            }
        }

        if (tree.UnpackedCount > 0)
        {
            context.Report(Damage.HeaderMismatch(
                $"The asar lists files that it does not hold: {tree.UnpackedCount} in its .unpacked folder."));
        }

        if (!source.SkipTo(_reached))
            throw Damage.Truncated($"The asar ends after {source.Position} of {_reached} bytes.", source.Position);
    }

    private EntryInfo Describe(AsarNode node) => node.Info.Kind != EntryKind.File ? node.Info : node.Info with
    {
        StoredSize = node.Info.Size,
        Method = MethodNames.Stored,
        Checksum = node.Hash is null ? null : ChecksumText.Of("sha256", node.Hash),
        Offset = node.Offset < 0 ? null : dataStart + node.Offset,
    };

    private byte[] ReadText(IndexMemory memory)
    {
        ArchiveException cut = Damage.Truncated($"The data ends inside the asar's tree of {textSize} bytes.");
        if (source.CanSeek && AsarFormat.HeaderSize + textSize > source.Length)
            throw cut;
        memory.Take(textSize);
        byte[] text = GC.AllocateUninitializedArray<byte>((int)textSize);
        source.SkipTo(AsarFormat.HeaderSize);
        return source.Read(text) == text.Length ? text : throw cut;
    }

    private Offer Run(EntryInfo info, Extent range, byte[]? hash)
    {
        info = info with { Size = range.Length };
        bool isShared = range.Offset < _reached;
        _reached = Math.Max(_reached, range.End);
        var handle = new RangeHandle(
            range,
            hash is null ? null : (content, _) => VerifiedStream.Hash(content, HashAlgorithmName.SHA256, hash));
        if (source.CanSeek)
            return new(info, handle);
        if (isShared)
        {
            const string Message = "The data is shared with an earlier file, and the source cannot seek. "
                + "Raise MaxBuffer (--max-buffer) or give a source that seeks.";
            return new(info, Open: static () => throw new ArchiveException(ProblemCode.LimitExceeded, Message));
        }

        source.SkipTo(range.Offset);
        return new(info, Open: () => handle.Open(source, context));
    }
}
