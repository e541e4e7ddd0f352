namespace Archives.Formats.Containers.Cab;

/// <summary>A run of a folder's decoded bytes. If any of them is in doubt, the read at the end says so.</summary>
/// <param name="output">The folder.</param>
/// <param name="range">The run.</param>
/// <param name="shared">Keeps the bytes, if other files have the same run.</param>
internal sealed class FileContent(FolderOutput output, Extent range, SharedContent? shared) : ContentStream
{
    private long _position;
    private ArchiveException? _doubt;

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        if (_position == range.Length)
            return _doubt is null ? 0 : throw _doubt;

        buffer = buffer[..(int)Math.Min(buffer.Length, range.Length - _position)];
        int read = shared?.Read(_position, buffer) ?? 0;
        if (read == 0)
        {
            read = output.Read(range.Offset + _position, buffer);
            _doubt ??= output.Doubt;
            if (_doubt is null)
                shared?.Keep(_position, buffer[..read]);
        }

        _position += read;
        return read;
    }
}
