using System.Runtime.ExceptionServices;

namespace Archives.Pipeline;

/// <summary>Overlaps a serial decoder with its reader: a worker fills one block while the other is read.</summary>
internal sealed class ReadAheadStream(Stream decoder, FormatContext context, Scope scope) : ContentStream
{
    private const int BlockSize = 1 << 20;

    // Short content is done before a thread would pay.
    private const int StartAfter = 2 << 20;

    // It has a context of its own, since the decoder's tells whether the decoder starts jobs.
    private readonly WorkAhead<Block> _ahead =
        new(new FormatContext(scope, context.Path, context.Format), block => block.Fill(decoder));

    private long _delivered;
    private bool _isStopped;

    // Whether the oldest block is the one that is being read, and no longer a worker's.
    private bool _isReadingBlock;

    public override int Read(Span<byte> buffer)
    {
        // A decoder that starts jobs keeps the workers busy by itself.
        if (_ahead.Count == 0 && _delivered >= StartAfter && !context.StartsJobs)
            StartNext();

        while (_ahead.Count > 0)
        {
            Block block = _ahead.Wait();
            if (!_isReadingBlock && !block.IsLast)
                StartNext();
            _isReadingBlock = true;

            int taken = block.Take(buffer);
            if (taken > 0)
                return taken;
            block.Failure?.Throw();
            if (block.IsLast)
                return 0;
            _ahead.Drop();
            _isReadingBlock = false;
        }

        int read = decoder.Read(buffer);
        _delivered += read;
        return read;
    }

    /// <summary>Lets the running job end and starts no other. What it decoded is still delivered.</summary>
    public void Stop()
    {
        _isStopped = true;
        if (_ahead.Count > 0)
            _ahead.Wait(_ahead.Count - 1);
    }

    public override Checkpoint? Save(PeekStream source) => _isStopped ? (decoder as ContentStream)?.Save(source) : null;

    protected override void Dispose(bool disposing)
    {
        _ahead.Dispose();
        decoder.Dispose();
        base.Dispose(disposing);
    }

    private void StartNext()
    {
        if (!_isStopped)
            _ahead.TryStart(BlockSize, static () => new Block());
    }

    private sealed class Block : IDisposable
    {
        private readonly PooledBuffer<byte> _bytes = new(BlockSize);
        private int _start;
        private int _end;

        public ExceptionDispatchInfo? Failure { get; private set; }

        public bool IsLast => _end < BlockSize;

        public void Fill(Stream decoder)
        {
            try
            {
                Span<byte> block = _bytes.Array.AsSpan(0, BlockSize);
                while (_end < BlockSize && decoder.Read(block[_end..]) is > 0 and int read)
                    _end += read;
            }
            catch (Exception failure)
            {
                Failure = ExceptionDispatchInfo.Capture(failure);
            }
        }

        public int Take(Span<byte> buffer)
        {
            int count = Math.Min(buffer.Length, _end - _start);
            _bytes.Array.AsSpan(_start, count).CopyTo(buffer);
            _start += count;
            return count;
        }

        public void Dispose() => _bytes.Dispose();
    }
}
