namespace Archives.Pipeline;

/// <summary>Opens the files that lie beside some content, in its folder on disk or in its archive.</summary>
internal static class Siblings
{
    /// <inheritdoc cref="FormatContext.OpenSibling"/>
    public static Stream? Open(Content content, string name)
    {
        string own = content.Path.Name;
        char[] separators = content.IsFileOnDisk ? ['/', Path.DirectorySeparatorChar] : ['/'];
        int nameStart = own.LastIndexOfAny(separators) + 1;
        if (!BelongsToSameSet(own[nameStart..], name))
            return null;

        string path = own[..nameStart] + name;
        Content? sibling = content.IsFileOnDisk ? OpenOnDisk(content.Scope, path) : OpenInArchive(content, path);
        return sibling is null ? null : new SiblingStream(sibling);
    }

    /// <summary>Opens a file of a container by a pass of its own, wherever the container's reader stands.</summary>
    /// <param name="layer">The container, whose source has been prepared for a view.</param>
    /// <param name="name">The file's name. Of several that have it, the first is opened.</param>
    /// <param name="path">The path that the content gets.</param>
    public static Content? OpenFile(Layer layer, string name, EntryPath path)
    {
        name = EntryNames.Normalize(name);
        var pass = new Pass(layer, startsOver: true);
        bool isFound = false;
        try
        {
            isFound = pass.TryOpenEntry(IsWanted);
        }
        finally
        {
            if (!isFound)
                pass.Dispose();
        }

        return isFound ? Content.Open(layer, path, _ => pass, index: -1) : null;

        bool IsWanted(long index, EntryInfo info)
        {
            if (info.Kind == EntryKind.File && EntryNames.Normalize(info.Name) == name)
                return true;
            long passedOver = layer.Source.Bytes.CanSeek ? 0 : Math.Clamp(info.Size ?? 0, 0, long.MaxValue / 4);
            layer.Context.Charge(Replay.WorkPerEntry + passedOver, "Looking for another entry");
            return false;
        }
    }

    /// <summary>However a format came by the name, it cannot lead to another folder or to an unrelated file.</summary>
    private static bool BelongsToSameSet(string own, string name)
    {
        bool isBareName = name.AsSpan().IndexOfAny("/\\:\0") < 0 && name is not ("" or "." or "..");
        return isBareName && Stem(name).SequenceEqual(Stem(own));

        // The dot that starts a hidden file's name is part of the stem.
        static ReadOnlySpan<char> Stem(string name) =>
            name.Length > 0 && name.IndexOf('.', 1) is > 0 and int dot ? name.AsSpan(0, dot) : name;
    }

    private static Content? OpenOnDisk(Scope scope, string path)
    {
        // A link could lead anywhere, and a pipe or device, whose length is 0, could block for ever.
        if (new FileInfo(path) is not { Exists: true, LinkTarget: null, Length: > 0 })
            return null;
        try
        {
            return Input.OpenBeside(scope, path);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new ArchiveException(Input.Unreadable(new EntryPath(null, path), cause));
        }
    }

    private static Content? OpenInArchive(Content content, string path) =>
        content.Layer is { Format: IContainerFormat } layer && Access.TryPrepareView(layer.Source)
            ? OpenFile(layer, path, new EntryPath(content.Path.Parent, path))
            : null;

    /// <summary>Reads the content that it owns, and throws its fault after the last good byte.</summary>
    private sealed class SiblingStream(Content content) : ContentStream
    {
        public override bool CanSeek => content.Bytes.CanSeek;

        public override long Length => content.Bytes.Length;

        public override long Position
        {
            get => content.Bytes.Position;
            set => content.Bytes.Position = value;
        }

        public override int Read(Span<byte> buffer)
        {
            int read = content.Bytes.Read(buffer);
            if (read > 0 || buffer.IsEmpty)
                return read;
            content.Feed.Verify();
            return content.Fault is { } fault ? throw new ArchiveException(fault) : 0;
        }

        protected override void Dispose(bool disposing)
        {
            content.Dispose();
            base.Dispose(disposing);
        }
    }
}
