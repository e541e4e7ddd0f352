using Archives.Formats.Codecs.Rar;
using Archives.Formats.Containers.Rar.Encryption;
using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar;

/// <summary>
/// Opens entries, and keeps a solid run in step so that it is decoded once. On a source that seeks, what was skipped is decoded
/// only when a later entry needs it; on any other, as it passes.
/// </summary>
internal sealed class RarContents(PeekStream source, FormatContext context, Keyring keyring) : IDisposable
{
    private const int MostSkipped = 1 << 16;
    private const int LargestHeldEntry = 1 << 30;
    private const int TrialPiece = 64 << 10;

    private readonly Queue<RarBlock> _skipped = new();
    private RarDecoder? _files;
    private RarDecoder? _scratch;
    private RarBlock? _opened;
    private bool _isSolid;
    private bool _followsVolume;
    private bool _runHasBegun;

    /// <summary>Why the rest of the solid run cannot be decoded.</summary>
    private ArchiveException? _blocker;

    /// <summary>Takes note of the archive header.</summary>
    public void Describe(RarBlock main) => (_isSolid, _followsVolume) = (main.IsSolid, main.ContinuesEarlier);

    public Stream Open(RarBlock block)
    {
        _opened = block;
        if (IsInRun(block))
            Approach(block);
        try
        {
            return Decode(block);
        }
        catch (ArchiveException refusal)
            when (refusal.Problem.Code is ProblemCode.Unsupported or ProblemCode.Truncated)
        {
            return new UnfinishedStream(Packed(block), refusal);
        }
    }

    /// <summary>Called before the source moves past an entry, however much of it was read.</summary>
    public void Leave(RarBlock block)
    {
        if (!IsInRun(block))
            return;
        if (block != _opened)
        {
            if (!block.IsSolid)
                EndRun();
            _skipped.Enqueue(block);
        }

        if (source.CanSeek && _skipped.Count < MostSkipped)
            return;
        if (_isSolid || block.IsSolid)
            CatchUp();
        else if (block != _opened || _files?.IsBusy == true)
            EndRun();
    }

    public void Dispose()
    {
        _files?.Dispose();
        _scratch?.Dispose();
    }

    /// <summary>Stored files and services never pass through the window.</summary>
    private static bool IsInRun(RarBlock block) => block is { Kind: BlockKind.File, IsStored: false, PackedSize: > 0 };

    private static ArchiveException OtherVolume(RarBlock block, string what) =>
        Damage.Truncated($"{what} lies in another volume of a split RAR archive, which is missing.", block.Offset);

    private void Approach(RarBlock block)
    {
        if (block.IsSolid)
            CatchUp();
        else
            EndRun();
    }

    private void EndRun()
    {
        _skipped.Clear();
        _files?.Abandon();
        (_runHasBegun, _blocker) = (false, null);
    }

    /// <summary>Decodes what was skipped. Its damage is not reported here: it shows in the entries that depend on it.</summary>
    private void CatchUp()
    {
        FinishEntry();
        while (_skipped.TryDequeue(out RarBlock? block) && _blocker is null)
        {
            try
            {
                Decode(block).Dispose();
            }
            catch (ArchiveException refusal)
            {
                _blocker ??= refusal;
            }

            FinishEntry();
        }

        _skipped.Clear();
    }

    private void FinishEntry()
    {
        while (_blocker is null && _files?.Discard() is > 0 and int count)
            _blocker = context.CountUndelivered(count);
        _blocker ??= _files?.Breakdown;
    }

    private Stream Decode(RarBlock block)
    {
        if (!IsInRun(block))
            return Decode(block, KeyFor(block, continuesRun: false), ref _scratch, continuesRun: false);
        if (_blocker is { Problem: var earlier })
            throw new ArchiveException(earlier.Code, $"The entry continues a solid run that cannot be decoded this far. {earlier.Message}", block.Offset, _blocker);

        try
        {
            // Only RAR 1.5 has no flag to mark the first file of a run.
            if (block is { IsSolid: true, Version: >= 20 } && !_runHasBegun && _followsVolume)
                throw OtherVolume(block, "The start of the entry's solid run");
            RarKey? key = KeyFor(block, _runHasBegun);
            Stream content = Decode(block, key, ref _files, _runHasBegun);
            _runHasBegun |= content != Stream.Null;
            return content;
        }
        catch (ArchiveException refusal)
        {
            _blocker = refusal;
            throw;
        }
    }

    /// <returns>The key, or null if none is needed.</returns>
    private RarKey? KeyFor(RarBlock block, bool continuesRun)
    {
        if (block.ContinuesEarlier)
            throw OtherVolume(block, "The start of the entry");
        bool isKnown = block.Method is >= 1 and <= 5 && RarDecoder.Knows(block.Version);
        if (!isKnown && !block.IsStored && block.PackedSize > 0)
        {
            string version = $"{block.Version / 10}.{block.Version % 10}";
            throw Damage.Unsupported($"Method {block.Method} of the compression of RAR {version}", block.Offset);
        }

        // Any password fits an empty entry that has no check value, and none is needed to read it.
        if (block.Encryption is not { } spec || (block.Info.Size == 0 && !continuesRun && (spec.Check is null || !IsInRun(block))))
            return null;
        return keyring.Unlock(spec, block.Info.Name, sharesPassword: continuesRun, key => Fits(block, key));
    }

    private Stream Decode(RarBlock block, RarKey? key, ref RarDecoder? decoder, bool continuesRun)
    {
        if (key is null && block.Encryption is not null)
            return Stream.Null;
        Stream data = Packed(block);
        if (block.ContinuesLater)
            data = new UnfinishedStream(data, OtherVolume(block, "The end of the entry"));
        if (key is not null)
            data = key.Decrypt(data, block.Encryption!, (block.IsStored ? block.Info.Size : null) ?? long.MaxValue);

        if (!block.IsStored && block.PackedSize > 0)
        {
            decoder ??= new RarDecoder(context);
            var parameters = new RarParameters(block.Version, block.Dictionary, block.Info.Size, block.DataOffset);
            data = decoder.Begin(parameters, data, continuesRun);
        }
        else if (!block.ContinuesLater && (block.Info.Size > block.PackedSize || (key is null && block.Info.Size < block.PackedSize)))
        {
            context.Report(Damage.HeaderMismatch($"The entry declares {block.Info.Size} bytes, but {block.PackedSize} are stored.", block.Offset), block.Info.Name);
        }

        return new CheckedContent(data, block, key);
    }

    private ContentStream Packed(RarBlock block)
    {
        if (block.Pieces is { } pieces)
            return new ByteSourceStream(new ExtentSource(source.AsByteSource(), pieces, block.PackedSize));
        return source.SkipTo(block.DataOffset)
            ? source.Slice(block.PackedSize)
            : throw Damage.Truncated("The data ends before that of an entry starts.", source.Position);
    }

    /// <summary>Without a check value, only the checksum of the whole entry tells the right key.</summary>
    private bool Fits(RarBlock block, RarKey key)
    {
        // A source that cannot seek keeps the entry's stored bytes, so that they can be read again.
        long held = source.CanSeek ? 0 : block.PackedSize;
        using MemoryLease lease = context.LeaseMemory();
        bool canReturn = held <= LargestHeldEntry && lease.TryResize(held);
        bool hasChecksum = block is not { Crc: null, Blake2: null };
        bool canBeTried = canReturn && hasChecksum && !block.ContinuesLater;
        if (!canBeTried && keyring.HasFitted(key))
            return true;
        if (block.ContinuesLater)
            throw OtherVolume(block, "The checksum that tells the entry's password");
        if (!canReturn)
        {
            string message = $"Trying a password takes holding the entry's {block.PackedSize} bytes. "
                + "Raise MaxBuffer (--max-buffer), or read from a source that seeks.";
            throw new ArchiveException(ProblemCode.LimitExceeded, message, block.Offset);
        }

        if (!hasChecksum)
            throw Damage.Unsupported("An encrypted entry with nothing to check a password against", block.Offset);

        source.SkipTo(block.DataOffset);
        source.Mark((int)held);
        try
        {
            return DecodesWithoutDamage(block, key);
        }
        finally
        {
            source.Rewind();

            // The trial's window and model are not held beside those of the real pass.
            _scratch?.Dispose();
            _scratch = null;
        }
    }

    private bool DecodesWithoutDamage(RarBlock block, RarKey key)
    {
        using var buffer = new PooledBuffer<byte>(TrialPiece);
        try
        {
            using Stream content = Decode(block, key, ref _scratch, continuesRun: false);
            while (content.Read(buffer.Array) is > 0 and int count)
                keyring.ChargeTrial(count);
            return true;
        }
        catch (ArchiveException cut) when (cut.Problem.Code == ProblemCode.Truncated && keyring.HasFitted(key))
        {
            return true;
        }
        catch (ArchiveException failure)
            when (failure.Problem.Code is not (ProblemCode.Truncated or ProblemCode.LimitExceeded))
        {
            return false;
        }
    }
}
