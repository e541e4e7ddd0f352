namespace Archives.Documents.Reading;

/// <summary>An entry of a document, and the way to its content.</summary>
internal sealed record Item(EntryInfo Info, EntryHandle Handle)
{
    /// <summary>An extra that holds text which was gathered from many places, or null if there was none.</summary>
    public static Item? OfText(string name, ReadOnlySpan<byte> text) => text.IsEmpty
        ? null
        : new(new EntryInfo(name, EntryKind.Extra) { Size = text.Length }, new TextHandle(text.ToArray()));

    private sealed class TextHandle(byte[] text) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context) =>
            new MemoryStream(text, writable: false);
    }
}
