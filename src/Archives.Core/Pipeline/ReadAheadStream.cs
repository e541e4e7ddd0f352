using System.Runtime.ExceptionServices;

namespace Archives.Pipeline;

/// <summary>
/// Overlaps a serial decoder with its reader: a worker fills blocks while earlier ones are read. There are several,
/// because some decoders do the work of many blocks at once, and some files take their reader longer than others.
/// </summary>
internal sealed class ReadAheadStream(Stream decoder, FormatContext context, Scope scope) : ContentStream
{
    private const int BlockSize = 512 << 10;
    private const int MostBlocks = 16;

    // Short content is done before a thread would pay.
    private const int StartAfter = 2 << 20;

    // This queue is also the lock for the other one and for the flags.
    private readonly Queue<Block> _filled = new();
    private readonly Stack<Block> _empty = new();
    private bool _isWorkerAtIt;
    private bool _isStopped;
    private bool _hasEnded;

    private int _blockCount;
    private Block? _current;
    private Job? _job;
    private long _delivered;

    public override int Read(Span<byte> buffer)
    {
        // A decoder that starts jobs keeps the workers busy by itself.
        if (_blockCount == 0 && _delivered >= StartAfter && !_isStopped && !context.StartsJobs)
            ReserveBlocks();

        while (_blockCount > 0 && (_current ??= NextBlock()) is { } block)
        {
            int taken = block.Take(buffer);
            if (taken > 0)
                return taken;
            block.Failure?.Throw();
            if (block.IsLast)
                return 0;
            _current = null;
            lock (_filled)
                _empty.Push(block);
        }

        int read = decoder.Read(buffer);
        _delivered += read;
        return read;
    }

    /// <summary>Lets the worker finish its block, and starts no other. What it decoded is still delivered.</summary>
    public void Stop()
    {
        lock (_filled)
            _isStopped = true;
        _job?.Cancel();
    }

    public override Checkpoint? Save(PeekStream source) => _isStopped ? (decoder as ContentStream)?.Save(source) : null;

    protected override void Dispose(bool disposing)
    {
        Stop();
        foreach (Block? block in (Block?[])[.. _filled, .. _empty, _current])
            block?.Dispose();
        scope.Ledger.Buffer.ReleaseAhead((long)_blockCount * BlockSize);
        _blockCount = 0;
        decoder.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>It takes an eighth of the buffer at most, so that the archives inside can work ahead too.</summary>
    private void ReserveBlocks()
    {
        int count = (int)Math.Clamp(scope.Options.MaxBuffer / 8 / BlockSize, 2, MostBlocks);
        if (!scope.Ledger.Buffer.TryReserveAhead((long)count * BlockSize))
            return;
        for (; _blockCount < count; _blockCount++)
            _empty.Push(new Block());
    }

    /// <returns>Null if working ahead was stopped, and the decoder is this thread's again.</returns>
    private Block? NextBlock()
    {
        if (!WaitForWorker())
        {
            // No worker has come, so this thread fills a block itself. One that comes just now is waited for.
            _job?.Cancel();
            if (_filled.Count == 0 && !TryFillOne(isWorker: false))
                return null;
        }

        lock (_filled)
        {
            bool needsWorker = _job is not { IsDone: false } && !_isStopped && !_hasEnded;
            if (needsWorker && _empty.Count >= _blockCount / 2)
                _job = scope.Start(FillAll);
            return _filled.Dequeue();
        }
    }

    /// <returns>Whether a block is ready.</returns>
    private bool WaitForWorker()
    {
        lock (_filled)
        {
            while (_filled.Count == 0 && _isWorkerAtIt)
                Monitor.Wait(_filled);
            return _filled.Count > 0;
        }
    }

    /// <summary>It never waits for room, so any thread that waits for another job may run it.</summary>
    private void FillAll()
    {
        while (TryFillOne(isWorker: true))
        {
        }
    }

    private bool TryFillOne(bool isWorker)
    {
        Block? block = null;
        lock (_filled)
        {
            bool goesOn = !_isStopped && !_hasEnded && _empty.TryPop(out block);
            _isWorkerAtIt = isWorker && goesOn;
            Monitor.Pulse(_filled);
        }

        if (block is null)
            return false;
        block.Fill(decoder);
        lock (_filled)
        {
            _filled.Enqueue(block);
            _hasEnded = block.IsLast;
        }

        return true;
    }

    private sealed class Block : IDisposable
    {
        private readonly PooledBuffer<byte> _bytes = new();
        private int _start;
        private int _end;

        public ExceptionDispatchInfo? Failure { get; private set; }

        public bool IsLast => _end < BlockSize;

        public void Fill(Stream decoder)
        {
            _start = 0;
            _end = 0;
            try
            {
                _bytes.EnsureLength(BlockSize);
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
