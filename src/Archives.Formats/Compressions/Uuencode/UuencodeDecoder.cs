namespace Archives.Formats.Compressions.Uuencode;

/// <summary>The bytes of one uuencoded block. The text behind its end line is left in the source.</summary>
internal sealed class UuencodeDecoder : ContentStream
{
    private readonly PeekStream _source;
    private readonly byte[] _line = new byte[UuLine.MostBytes];
    private int _next;
    private int _count;
    private bool _hasEnded;

    public UuencodeDecoder(PeekStream source, FormatContext context)
    {
        _source = source;
        var header = new UuLine(source.Peek(UuLine.Longest));
        context.StoredInfo = new EntryInfo(context.DecodeName(header.FileName)) { RawName = header.FileName.ToArray() };
        source.Consume(header.Size);
    }

    public override int Read(Span<byte> buffer)
    {
        while (_next == _count && !_hasEnded && !buffer.IsEmpty)
            DecodeLine();
        int count = Math.Min(buffer.Length, _count - _next);
        _line.AsSpan(_next, count).CopyTo(buffer);
        _next += count;
        return count;
    }

    private void DecodeLine()
    {
        var line = new UuLine(_source.Peek(UuLine.Longest));
        if (line.Size == 0)
            throw Damage.Truncated("The uuencoded block has no end line.", _source.Position);
        _hasEnded = line.IsEnd;
        if (!_hasEnded && !line.IsEncoded)
            throw Damage.Corrupt("A line of the uuencoded block is not uuencode.", _source.Position);

        _next = 0;
        _count = _hasEnded ? 0 : line.Decode(_line);
        _source.Consume(line.Size);
    }
}
