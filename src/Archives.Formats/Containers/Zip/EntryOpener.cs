using System.Buffers;

namespace Archives.Formats.Containers.Zip;

/// <summary>Opens the entry at whose data the source stands, and makes the trial reads that must come first.</summary>
internal sealed class EntryOpener(PeekStream source, FormatContext context)
{
    /// <summary>How far a trial may read into a source that does not seek.</summary>
    public const int TrialWindow = 8 << 20;

    private const int LongestLink = 4096;

    private Keyring? _keyring;

    /// <summary>Whether the entry claims to be a directory or a link, and its data has to be looked at.</summary>
    public static bool IsUnsettled(in ZipEntry entry) => entry.Info.Kind switch
    {
        EntryKind.Symlink => true,
        EntryKind.Directory => !entry.IsEmpty,
        _ => false,
    };

    public EntryStream Open(in ZipEntry entry) =>
        Unlock(entry, out Key? key) is { } locked ? throw locked : EntryStream.Open(source, context, entry, key, isTrial: false);

    /// <summary>Reads a link's target, and makes sure that a directory is empty. Anything else that they hold is delivered as content.</summary>
    public EntryInfo Settle(in ZipEntry entry)
    {
        EntryInfo info = entry.Info;
        Span<byte> content = stackalloc byte[LongestLink + 1];
        bool isLocked = Unlock(entry, out Key? key) is not null;
        Trial trial = isLocked ? default : Try(entry with { Limit = Math.Min(entry.Limit, entry.DataOffset + (2 * LongestLink)) }, key, content, LongestLink);
        if (info.Kind == EntryKind.Symlink)
        {
            return trial is { IsSound: true, Length: > 0 } && !content[..(int)trial.Length].Contains((byte)0)
                ? info with { LinkTarget = context.DecodeName(content[..(int)trial.Length]) }
                : info with { Kind = EntryKind.File };
        }

        bool isEmpty = isLocked ? entry.Size == 0 : trial is { IsSound: true, Length: 0 };
        return isEmpty ? info : info with { Name = ExtraName.Of("[content]", info.Name), Kind = EntryKind.Extra };
    }

    /// <summary>Decodes until more than <paramref name="limit"/> bytes have come, and puts the source back.</summary>
    public Trial Try(in ZipEntry entry, Key key, long limit)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(64 << 10);
        try
        {
            return Try(entry, key, buffer, limit);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private Trial Try(in ZipEntry entry, Key? key, Span<byte> buffer, long limit)
    {
        long length = 0, fence = source.Fence;
        source.Mark(TrialWindow);
        try
        {
            using var content = EntryStream.Open(source, context, entry, key, isTrial: true);
            for (int read = 1; read > 0 && length <= limit; length += read)
            {
                context.CancellationToken.ThrowIfCancellationRequested();
                read = content.Read(buffer[(int)(length % buffer.Length)..]);
            }

            return new Trial(length, Ended: length <= limit, IsSound: length <= limit && !content.HadProblem, null);
        }
        catch (ArchiveException failure)
        {
            return new Trial(length, Ended: false, IsSound: false, failure);
        }
        finally
        {
            source.Rewind();
            source.Fence = fence;
        }
    }

    private ArchiveException? Unlock(in ZipEntry entry, out Key? key)
    {
        key = null;
        bool hasData = entry.SizesFollow || entry.CompressedSize > 0;
        if (!entry.Has(ZipFlags.Encrypted) || !hasData)
            return null;
        if (entry.Has(ZipFlags.StrongEncryption))
            return new ArchiveException(ProblemCode.Encrypted, "The entry uses PKWARE's strong encryption, which is not supported.", entry.HeaderOffset);
        return (_keyring ??= new Keyring(source, context, this)).Unlock(entry, out key);
    }
}

/// <summary>The outcome of reading an entry on trial.</summary>
/// <param name="Length">How many bytes came.</param>
/// <param name="Ended">Whether that was all, with the right checksum.</param>
/// <param name="IsSound">Whether it ended with nothing to warn of either.</param>
/// <param name="Failure">What stopped it, if damage did.</param>
internal readonly record struct Trial(long Length, bool Ended, bool IsSound, ArchiveException? Failure);
