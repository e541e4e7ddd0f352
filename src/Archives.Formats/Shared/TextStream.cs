using System.Text;

namespace Archives.Formats.Shared;

/// <summary>Text that is made piece by piece as it is read, in UTF-8.</summary>
internal sealed class TextStream(IEnumerable<string> pieces) : ContentStream
{
    private readonly IEnumerator<string> _pieces = pieces.GetEnumerator();
    private readonly PooledBuffer<byte> _piece = new();
    private int _next;
    private int _end;

    public override int Read(Span<byte> buffer)
    {
        int total = 0;
        while (total < buffer.Length && (_next < _end || TryEncodeNext()))
            total += Buffered.Take(_piece.Array.AsSpan(0, _end), ref _next, buffer[total..]);
        return total;
    }

    protected override void Dispose(bool disposing)
    {
        _pieces.Dispose();
        _piece.Dispose();
        base.Dispose(disposing);
    }

    private bool TryEncodeNext()
    {
        if (!_pieces.MoveNext())
            return false;
        _piece.EnsureLength(Encoding.UTF8.GetByteCount(_pieces.Current));
        _end = Encoding.UTF8.GetBytes(_pieces.Current, _piece.Array);
        _next = 0;
        return true;
    }
}
