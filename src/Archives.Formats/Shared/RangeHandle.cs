namespace Archives.Formats.Shared;

/// <summary>An entry whose stored bytes lie in one run of the container's source.</summary>
/// <param name="range">The run.</param>
/// <param name="decode">
/// Turns the stored bytes into the content, and owns them. By default they are the content.
/// </param>
internal sealed class RangeHandle(Extent range, Func<Stream, FormatContext, Stream>? decode = null) : EntryHandle
{
    /// <summary>A source that cannot seek must stand at the start of the run.</summary>
    public override Stream Open(PeekStream source, FormatContext context)
    {
        if (source.CanSeek)
            source.Position = range.Offset;
        Stream stored = source.Slice(range.Length);
        return decode is null ? stored : decode(stored, context);
    }
}
