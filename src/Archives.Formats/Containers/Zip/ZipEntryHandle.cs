namespace Archives.Formats.Containers.Zip;

/// <summary>Opens one entry on its own.</summary>
/// <param name="entry">What the directory says of it, or else its local header.</param>
/// <param name="lastFit">
/// The password that opened an earlier entry. A caller may have offered it for that one alone.
/// </param>
internal sealed class ZipEntryHandle(ZipEntry entry, Password? lastFit) : EntryHandle
{
    public override Stream Open(PeekStream source, FormatContext context)
    {
        var opener = new EntryOpener(source, context, lastFit);
        ZipEntry own = entry;
        if (!own.IsListed)
        {
            source.Position = own.DataOffset;
            source.Fence = own.Limit;
            return opener.Open(own);
        }

        if (own.PlaceLength == 0)
            return Stream.Null;
        return TryOneShot(source) is { } whole ? whole : opener.OpenListed(ref own);
    }

    private DecodedContent? TryOneShot(PeekStream source)
    {
        if (entry.Disagreement is not null || !OneShot.Suits(entry, OneShot.LargestInline))
            return null;
        var content = new PooledBuffer<byte>();
        if (OneShot.TryRead(entry, source, content))
            return new DecodedContent(content, 0, (int)entry.Size, canSeek: true) { OwnsBuffer = true };
        content.Dispose();
        return null;
    }
}
