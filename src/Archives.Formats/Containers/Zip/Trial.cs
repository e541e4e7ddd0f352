namespace Archives.Formats.Containers.Zip;

/// <summary>The outcome of reading an entry on trial.</summary>
/// <param name="Length">How many bytes came.</param>
/// <param name="HasEnded">Whether that was all, with the right checksum.</param>
/// <param name="IsSound">Whether it ended with nothing to warn of either.</param>
/// <param name="Failure">What stopped it, if damage or a limit did.</param>
internal readonly record struct Trial(long Length, bool HasEnded, bool IsSound, ArchiveException? Failure)
{
    /// <summary>How far a trial may read into a source that does not seek.</summary>
    public const int Window = 8 << 20;

    private const int SetUpWork = 2000;

    /// <summary>Decodes the entry at whose data the source stands, and puts the source back.</summary>
    /// <param name="source">The archive.</param>
    /// <param name="context">The archive's context.</param>
    /// <param name="entry">The entry.</param>
    /// <param name="key">Its key, if it is encrypted.</param>
    /// <param name="buffer">Takes the content, and is written over from its start whenever it is full.</param>
    /// <param name="limit">The trial stops once more bytes than this have come.</param>
    /// <param name="charge">Charges work to the ledger.</param>
    public static Trial Run(
        PeekStream source, FormatContext context, in ZipEntry entry, Key? key, Span<byte> buffer, long limit,
        Action<long> charge)
    {
        long length = 0;
        long fence = source.Fence;
        source.Mark(Window);
        try
        {
            charge(SetUpWork);
            using var content = EntryStream.Open(source, context, entry, key, isTrial: true);
            while (length <= limit)
            {
                context.CancellationToken.ThrowIfCancellationRequested();
                int read = content.Read(buffer[(int)(length % buffer.Length)..]);
                if (read == 0)
                    return new Trial(length, HasEnded: true, IsSound: !content.HadProblem, null);
                length += read;
                charge(read);
            }

            return new Trial(length, HasEnded: false, IsSound: false, null);
        }
        catch (ArchiveException failure)
        {
            return new Trial(length, HasEnded: false, IsSound: false, failure);
        }
        finally
        {
            source.Rewind();
            source.Fence = fence;
        }
    }
}
