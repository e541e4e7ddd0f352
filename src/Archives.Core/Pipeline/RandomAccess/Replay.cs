namespace Archives.Pipeline;

/// <summary>
/// Reads forward-only content at any position by decoding it again: from a cached block, else by a pass that stands
/// before the position, else from the nearest checkpoint. These bytes were counted and verified on the first pass, so
/// they have a limit of their own.
/// </summary>
internal sealed class Replay(Content content) : IDisposable
{
    /// <summary>About what it costs to step over one entry of a container, in decoded bytes.</summary>
    public const int WorkPerEntry = 512;

    // Formats tend to read in two places at once, such as a directory and the data, and probes add a third.
    private const int MaxPasses = 3;
    private const int LeastBlocks = 4;
    private const int WorkPerByte = 32;
    private const long FreeWork = 256 << 20;
    private const int BlockSize = BlockCache.BlockSize;

    private readonly List<Pass> _passes = [];

    // A container stands at an entry for as long as its content is open. Extras that the engine makes have no handle.
    private readonly EntryHandle? _handle = content switch
    {
        { GetHandle: { } own } => own(),
        { IsEntry: true } => content.Layer!.Reader?.GetHandle(),
        _ => null,
    };

    // Such an extra is found again only by its checkpoint, even if no more of it will be read.
    private Checkpoint? _start = content.IsEntry ? null : content.Feed.Save(content.Layer!.Source.Bytes);
    private CheckpointIndex? _index;
    private BlockCache? _cache;
    private long _share = -1;
    private long _nextSave;
    private long _extent;
    private long _work;
    private int _resets;
    private long _end = long.MaxValue;

    /// <summary>The most that checkpoints and cache may take of the buffer.</summary>
    public long MaxShare { get; init; } = 32 << 20;

    /// <summary>Whether a pass gets to the first byte without going through the entries before it.</summary>
    public bool StartsAtContent => _handle is not null || _start is not null;

    private CheckpointIndex Index => _index ??= new CheckpointIndex(Share / 2);

    private BlockCache Cache => _cache ??= new BlockCache((int)Math.Max(LeastBlocks, Share / 2 / BlockSize));

    /// <summary>About what it costs to start the format over and get past this content.</summary>
    private long Prelude => content.Layer!.Produced + (content.Index * WorkPerEntry);

    /// <summary>
    /// The memory for checkpoints and cache. It is claimed on first use, since a stored entry needs none.
    /// </summary>
    private long Share
    {
        get
        {
            if (_share < 0)
            {
                BufferAccount memory = content.Scope.Ledger.Buffer;
                _share = Math.Min(MaxShare, memory.LeftToHold / 4);
                memory.TryHold(_share);
            }

            return _share;
        }
    }

    /// <summary>Called before each read of the first pass.</summary>
    public void NoteFirstPass(long position)
    {
        _extent = Math.Max(_extent, position);
        if (position < _nextSave)
            return;
        Keep(content.Feed.Save(content.Layer!.Source.Bytes));
        _nextSave = position + ((_index?.Spacing ?? BlockSize) / 2);
    }

    public int ReadAt(long position, Span<byte> buffer)
    {
        content.Scope.ThrowIfInterrupted();
        if (position >= _end)
            return 0;
        (long number, long offset) = Math.DivRem(position, BlockSize);
        BlockCache.Block? block = _cache?.Find(number);
        try
        {
            if (block is null)
            {
                Pass pass = PassFor(number * BlockSize);
                if (pass.CanSeek)
                {
                    pass.Position = position;
                    return pass.Read(buffer);
                }

                block = Decode(pass, number);
            }
        }
        catch (Exception failure)
        {
            // Damage that the first pass met is its to report. Anything else is news.
            Problem problem = content.Layer!.Explain(failure, content.Path);
            content.Feed.Fail(problem);
            _end = problem.Code == ProblemCode.LimitExceeded ? 0 : _end;
            DropPasses();
            block = _cache?.Find(number);
        }

        int count = (int)Math.Clamp((block?.Count ?? 0) - offset, 0, buffer.Length);
        block?.Bytes.AsSpan((int)offset, count).CopyTo(buffer);
        return count;
    }

    public void Dispose()
    {
        DropPasses();
        _cache?.Dispose();
        content.Scope.Ledger.Buffer.ReleaseHeld(Math.Max(0, _share));
        _share = 0;
    }

    private void DropPasses()
    {
        _passes.ForEach(pass => pass.Dispose());
        _passes.Clear();
    }

    private void Keep(Checkpoint? point)
    {
        if (point is { Position: 0 })
            _start = point;
        else if (point is not null)
            Index.Add(point);
    }

    /// <summary>The pass that has the least to decode before <paramref name="position"/>.</summary>
    private Pass PassFor(long position)
    {
        Checkpoint? point = _index?.Before(position) ?? _start;
        Pass? best = null;
        foreach (Pass pass in _passes)
        {
            if (pass.CanSeek)
                return pass;
            if (pass.Position <= position && pass.Position >= (best?.Position ?? point?.Position ?? 0))
                best = pass;
        }

        if (best is not null)
        {
            _passes.Remove(best);
            _passes.Add(best);
            return best;
        }

        if (_passes.Count == MaxPasses)
        {
            _passes[0].Dispose();
            _passes.RemoveAt(0);
        }

        return StartPass(point);
    }

    private Pass StartPass(Checkpoint? point)
    {
        Layer layer = content.Layer!;
        bool startsOver = point is null && _handle is null;

        // Starting a container over means passing its earlier entries, which may cost all that it has decoded so far.
        Spend(BlockSize + (startsOver && layer.Format is IContainerFormat ? Prelude : 0));
        var pass = new Pass(layer, startsOver);
        _passes.Add(pass);
        if (point is not null)
            pass.Resume(point);
        else if (_handle is not null)
            pass.Open(_handle);
        else if (layer.Format is ICompressionFormat)
            pass.Decompress();
        else
            pass.OpenEntry(content.Index);
        return pass;
    }

    private BlockCache.Block Decode(Pass pass, long number)
    {
        while (true)
        {
            content.Scope.ThrowIfInterrupted();
            (long current, long offset) = Math.DivRem(pass.Position, BlockSize);
            if (offset == 0 && current % 4 == 0 && Index.IsWantedAt(pass.Position))
                Keep(pass.Save());

            // Blocks on the way are kept if they are near: a probe looks at the end of a file just before the file is
            // read.
            bool keep = offset == 0 && number - current < Math.Max(1, Cache.Capacity * 3 / 4);
            BlockCache.Block block = Cache.Claim(keep ? current : -1);
            int wanted = BlockSize - (int)offset;
            while (block.Count < wanted && pass.Read(block.Bytes.AsSpan(block.Count, wanted - block.Count)) is > 0 and int read)
                block.Count += read;

            _extent = Math.Max(_extent, pass.Position);
            Spend(block.Count);
            if (block.Count < wanted)
                _end = pass.Position;
            if (current == number)
                return block;
            if (block.Count < wanted)
                return Cache.Claim(-1);
        }
    }

    private void Spend(long work)
    {
        int resets = content.Scope.Ledger.Work.Resets;
        _work = work + (resets == _resets ? _work : 0);
        _resets = resets;
        if (_work > FreeWork + (WorkPerByte * Math.Max(_extent, Prelude)))
        {
            throw new ArchiveException(
                ProblemCode.LimitExceeded,
                $"Reading this content out of order has decoded it more than {WorkPerByte} times over. Raise MaxBuffer (--max-buffer), so that it can be held.");
        }
    }
}
