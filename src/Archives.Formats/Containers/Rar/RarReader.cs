using Archives.Formats.Containers.Rar.Encryption;
using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar;

/// <summary>Walks the blocks of an archive from front to back.</summary>
internal sealed class RarReader : ContainerReader
{
    /// <summary>How far past a damaged header a sound one is looked for, to judge the damage.</summary>
    private const int Lookahead = 4 << 20;
    private const int LongestLinkTarget = 4096;

    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private readonly RarVolumes _volumes;
    private readonly RarContents _contents;
    private RarBlock? _current;
    private RarBlock? _queued;
    private ResyncStream? _gap;
    private long _nextHeader;
    private bool _sawHeader;
    private bool _isVolume;
    private bool _isSolid;
    private bool _hasEarlierVolume;
    private bool _hasLaterVolume;
    private bool _sawSplitEntry;
    private bool _ended;

    public RarReader(PeekStream source, FormatContext context, int start, bool isRar5)
    {
        var keyring = new Keyring(context);
        (_source, _context, _contents) = (source, context, new(source, context, keyring));
        _volumes = new(source, context, keyring, isRar5);
        _nextHeader = start + _volumes.Signature.Length;
        if (start > 0)
            _queued = new() { Kind = BlockKind.Service, PackedSize = start, Info = new("[prefix]", EntryKind.Extra) { Size = start } };
    }

    private RarHeaders Headers => _volumes.Headers;

    public override EntryInfo? Next()
    {
        Leave();
        while (!_ended)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            (RarBlock? block, _queued) = (_queued, null);
            block ??= _volumes.TakePassed() ?? ReadHeader();
            if (_gap is not null)
                return new("[unread]", EntryKind.Extra);
            if (block?.Comment is { } comment)
                (_queued, block.Comment, block) = (block, null, comment);
            if (Enter(block) is { } entry)
                return entry;
        }

        return null;
    }

    public override Stream Open() => _gap ?? _contents.Open(_current!);

    protected override void Dispose(bool disposing)
    {
        _contents.Dispose();
        _gap?.Dispose();
        base.Dispose(disposing);
    }

    private void Leave()
    {
        if (_current is not null && _current != _queued)
            _contents.Leave(_current);
        _current = null;
        if (_gap is not null)
        {
            _gap.SkipRest(_context.CancellationToken);
            (_gap, _nextHeader) = (null, _source.Position);
            _ended = _source.Peek(1).IsEmpty;
        }
    }

    private EntryInfo? Enter(RarBlock? block)
    {
        switch (block?.Kind)
        {
            case BlockKind.Main when !_volumes.HasReadSeveral:
                _isVolume = block.ContinuesLater;
                _isSolid = block.IsSolid;
                _hasEarlierVolume = block.ContinuesEarlier;
                _contents.Describe(block);
                return null;
            case BlockKind.File:
            case BlockKind.Service when block.PackedSize > 0:
                _current = block;
                _sawSplitEntry |= block.ContinuesEarlier || block.ContinuesLater;
                if (block.Kind == BlockKind.File && block.Info.Kind != EntryKind.Extra)
                    block.Info = RarFacts.Of(block, _isSolid);
                return block.Info.Kind is EntryKind.File or EntryKind.Extra || block.PackedSize == 0 ? block.Info : WithData(block);
            case BlockKind.End:
                _hasLaterVolume = block.ContinuesLater;
                MoveToHeader();
                if (_hasLaterVolume && _volumes.TryEnterNext(mayBePadded: true))
                    _nextHeader = _source.Position;
                else
                    End(isMarked: true);
                return null;
            case null:
                End(isMarked: false);
                return null;
            default:
                return null;
        }
    }

    /// <summary>Before RAR 3, a volume says neither whether it is the first nor whether it is the last.</summary>
    private void End(bool isMarked)
    {
        _ended = true;
        bool missesVolume = isMarked ? _hasEarlierVolume || _hasLaterVolume : _isVolume && !_volumes.HasReadSeveral;
        if (missesVolume && !_sawSplitEntry)
            _context.Report(Damage.Truncated("This is part of a split RAR archive, whose other volumes are missing."));
    }

    /// <summary>Before RAR 5, a link's target is its content. Data of anything else that is no file follows as an extra.</summary>
    private EntryInfo WithData(RarBlock block)
    {
        EntryInfo info = block.Info;
        if (info is { Kind: EntryKind.Symlink, LinkTarget: null, Size: <= LongestLinkTarget } && block.PackedSize <= 2 * LongestLinkTarget)
            return info with { LinkTarget = ReadLinkTarget(block) };
        if (info.Size != 0 || block is { IsStored: true, Encryption: null })
        {
            block.Info = new(ExtraName.Of("[data]", info.Name), EntryKind.Extra) { Size = info.Size, IsEncrypted = info.IsEncrypted };
            _queued = block;
        }

        return info;
    }

    private string? ReadLinkTarget(RarBlock block)
    {
        try
        {
            using Stream content = _contents.Open(block);
            using var target = new MemoryStream();
            content.CopyTo(target);
            return _context.DecodeName(target.ToArray());
        }
        catch (ArchiveException problem) when (problem.Problem.Code != ProblemCode.Truncated)
        {
            _context.Report(problem, block.Info.Name);
            return null;
        }
    }

    private void MoveToHeader()
    {
        if (!_source.SkipTo(_nextHeader))
            throw Damage.Truncated($"The data ends {_nextHeader - _source.Position} bytes before the end of a block.", _source.Position);
    }

    /// <returns>The next block; or null, at an unmarked end or when a gap has begun.</returns>
    private RarBlock? ReadHeader()
    {
        MoveToHeader();
        bool mayEnd = Headers.MayEndUnmarked && _sawHeader;
        if (mayEnd && _isVolume && _volumes.TryEnterNext(mayBePadded: false))
            mayEnd = false;
        if (mayEnd && _source.Peek(1).IsEmpty)
            return null;
        RarBlock? block = Headers.Read(out ArchiveException? damage);
        if (damage is not null)
            block = Headers.AreEncrypted ? throw damage : Recover(block, damage, mayEnd);
        _sawHeader = true;
        bool hasData = block is { Kind: BlockKind.File or BlockKind.Service };
        _nextHeader = hasData ? _volumes.JoinPieces(block!) : block?.End ?? 0;
        return block;
    }

    /// <summary>Keeps a damaged header if a sound one follows where it says; otherwise goes on from the next sound one.</summary>
    private RarBlock? Recover(RarBlock? block, ArchiveException damage, bool mayEnd)
    {
        ReadOnlySpan<byte> ahead = _source.Peek(Lookahead);
        ahead = ahead[..Math.Min(ahead.Length, Lookahead)];
        if (block is { Kind: BlockKind.Main or BlockKind.File or BlockKind.Service }
            && block.End - block.Offset < ahead.Length
            && Headers.StartsSound(ahead[(int)(block.End - block.Offset)..]))
        {
            _context.Report(damage, block.Kind == BlockKind.File ? block.Info.Name : null);
            return block;
        }

        bool findsMore = Headers.Find(ahead, 1) >= 0;
        bool isCut = damage.Problem.Code == ProblemCode.Truncated;
        if (!findsMore && mayEnd && !Headers.MayStartHeader(ahead))
            return null;
        if (!findsMore && ahead.Length < Lookahead)
            throw damage;
        _context.Report(isCut ? Damage.Corrupt("A header declares a size that passes the end of the data.", _source.Position) : damage);
        long start = _source.Position;
        _gap = new(
            _source, RarHeaders.LongestSought, (window, position) => Headers.Find(window, position == start ? 1 : 0));
        return null;
    }
}
