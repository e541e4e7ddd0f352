namespace Archives.Cli.Search;

/// <summary>Tells the hits of one file, with the lines before and after them that a query asks for.</summary>
internal sealed class ContextLines(Query query, LineDecoder decoder, Action<Hit> tell)
{
    // However many lines are asked for, no more than this is kept of them.
    private const int MaxKeptBytes = 64 << 20;
    private const int BytesPerKeptLine = 64;

    private readonly Queue<(long Number, byte[] Bytes)> _before = [];
    private long _keptBytes;
    private long? _lastTold;
    private long _lastWanted;

    public bool IsWanted => query.LinesBefore > 0 || query.LinesAfter > 0;

    public void TellHit(Hit hit)
    {
        while (_before.TryDequeue(out (long Number, byte[] Bytes) line))
            TellContext(line.Number, line.Bytes);
        _keptBytes = 0;
        Tell(hit);
        _lastWanted = hit.Line + query.LinesAfter;
    }

    /// <summary>Takes a line that is no hit.</summary>
    public void Pass(long number, ReadOnlySpan<byte> line)
    {
        if (number <= _lastWanted)
        {
            TellContext(number, line);
        }
        else if (query.LinesBefore > 0)
        {
            _before.Enqueue((number, line.ToArray()));
            _keptBytes += line.Length + BytesPerKeptLine;
            while (_before.Count > query.LinesBefore || _keptBytes > MaxKeptBytes)
                _keptBytes -= _before.Dequeue().Bytes.Length + BytesPerKeptLine;
        }
    }

    private void TellContext(long number, ReadOnlySpan<byte> line) =>
        Tell(new Hit(number, decoder.Decode(line).ToString(), []) { IsContext = true });

    private void Tell(Hit hit)
    {
        bool followsLast = hit.Line <= _lastTold + 1;
        tell(IsWanted && !followsLast ? hit with { StartsGroup = true } : hit);
        _lastTold = hit.Line;
    }
}
