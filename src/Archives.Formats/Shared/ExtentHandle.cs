namespace Archives.Formats.Shared;

/// <summary>An entry or extra that lies in the container's source as it is.</summary>
internal sealed class ExtentHandle(Extent extent) : EntryHandle
{
    public override Stream Open(PeekStream source, FormatContext context)
    {
        source.Position = extent.Offset;
        return source.Slice(extent.Length);
    }
}
