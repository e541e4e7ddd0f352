namespace Archives.Formats.FileSystems.Indexing;

internal static class DiskReads
{
    /// <summary>Fills the buffer from an offset, or throws because the stream ends inside <paramref name="what"/>.</summary>
    public static void ReadAt(this Stream stream, long offset, Span<byte> buffer, string what)
    {
        stream.Position = offset;
        int read = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        if (read < buffer.Length)
            throw Damage.Truncated($"The data ends after {read} of the {buffer.Length} bytes of {what}.");
    }
}
