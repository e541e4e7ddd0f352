namespace Archives.Pipeline;

/// <summary>Opens a file beside some content for a format that asks by name.</summary>
internal static class Siblings
{
    /// <inheritdoc cref="FormatContext.OpenSibling"/>
    public static Stream? Open(Content content, string name)
    {
        Shelf shelf = content.Layer is { Format: IContainerFormat } layer ? layer.Files : Shelf.BesideInput(content);
        string own = content.Path.Name;
        int start = shelf.EndOfFolders(own);
        if (!IsBareName(name) || !Stem(name).SequenceEqual(Stem(own[start..])))
            return null;
        if (shelf.Find(own[..start] + name) is { } sibling)
            return new SiblingStream(sibling.Open(content.Scope));
        return shelf.Limit is { } limit ? throw new ArchiveException(limit) : null;
    }

    /// <summary>However a format came by a name, it cannot lead to another folder.</summary>
    public static bool IsBareName(string name) =>
        name.AsSpan().IndexOfAny("/\\:\0") < 0 && name is not ("" or "." or "..");

    /// <summary>The dot that starts a hidden file's name is part of the stem.</summary>
    private static ReadOnlySpan<char> Stem(string name) =>
        name.Length > 0 && name.IndexOf('.', 1) is > 0 and int dot ? name.AsSpan(0, dot) : name;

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
