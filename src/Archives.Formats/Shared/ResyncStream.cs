namespace Archives.Formats.Shared;

/// <summary>The bytes from the source's position to the next good header, for formats that are a chain of headers.</summary>
/// <param name="source">The source, which this stream moves.</param>
/// <param name="headerLength">How many bytes <paramref name="find"/> needs to see to know a header.</param>
/// <param name="find">Finds the first header that lies wholly in a window.</param>
internal sealed class ResyncStream(PeekStream source, int headerLength, ResyncStream.Finder find) : ContentStream
{
    private const int Window = 16 << 10;

    private long _clearUntil = source.Position;
    private bool _found;

    /// <summary>Gives the index of the first header in <paramref name="window"/>, which lies at <paramref name="position"/> in the source, or -1.</summary>
    public delegate int Finder(ReadOnlySpan<byte> window, long position);

    public bool IsEmpty => Available() == 0;

    public override int Read(Span<byte> buffer) => source.Read(buffer[..Math.Min(buffer.Length, Available())]);

    /// <summary>Moves the source to the header, or to its end if there is none. It may be called after Dispose.</summary>
    public void SkipRest(CancellationToken token)
    {
        while (Available() > 0 && source.SkipTo(_clearUntil))
            token.ThrowIfCancellationRequested();
    }

    private int Available()
    {
        if (!_found && source.Position == _clearUntil)
        {
            ReadOnlySpan<byte> window = source.Peek(Window + headerLength);
            window = window[..Math.Min(window.Length, Window + headerLength)];
            int index = find(window, source.Position);
            _found = index >= 0 || window.Length < Window + headerLength;
            _clearUntil += index >= 0 ? index : _found ? window.Length : Window;
        }

        return (int)(_clearUntil - source.Position);
    }
}
