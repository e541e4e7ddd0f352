using System.Buffers;

namespace Archives.Formats.Shared;

/// <summary>A disk that knows which of its bytes are zeros that nothing stores, so that a pass over it can leave them out.</summary>
internal interface ISparseDisk
{
    /// <summary>The first stored run at or after a position. It is empty if there is none.</summary>
    Extent NextStored(long position);
}

/// <summary>Reads of a stream that seeks and that several readers share.</summary>
internal static class DiskStreams
{
    public const int Sector = 512;

    /// <summary>Fills the buffer unless the disk ends or is damaged first. The caller decides what the damage costs.</summary>
    public static Span<byte> ReadPart(this Stream disk, long offset, Span<byte> buffer, out ArchiveException? damage)
    {
        damage = null;
        buffer = buffer[..(int)Math.Clamp(disk.Length - offset, 0, buffer.Length)];
        int total = 0;
        try
        {
            disk.Position = offset;
            while (total < buffer.Length && disk.Read(buffer[total..]) is > 0 and int read)
                total += read;
        }
        catch (ArchiveException problem)
        {
            damage = problem;
        }

        return buffer[..total];
    }

    /// <summary>The parts of a range that the disk stores.</summary>
    public static IEnumerable<Extent> StoredRuns(this Stream disk, Extent range)
    {
        long end = range.Offset + Math.Min(range.Length, disk.Length - range.Offset);
        for (long position = range.Offset; position < end;)
        {
            Extent run = disk is ISparseDisk sparse ? sparse.NextStored(position) : new(position, end - position);
            if (run.Length == 0 || run.Offset >= end)
                break;
            position = Math.Min(run.Offset + run.Length, end);
            yield return run with { Length = position - run.Offset };
        }
    }

    /// <summary>The range from its first sector that holds anything but zeros, or cannot be read. It is empty if there is none.</summary>
    public static Extent SkipZeros(this Stream disk, Extent range, CancellationToken token)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(64 << 10);
        try
        {
            foreach (Extent run in disk.StoredRuns(range))
            {
                for (long done = 0; done < run.Length; done += buffer.Length)
                {
                    token.ThrowIfCancellationRequested();
                    int wanted = (int)Math.Min(buffer.Length, run.Length - done);
                    Span<byte> bytes = disk.ReadPart(run.Offset + done, buffer.AsSpan(0, wanted), out _);
                    int found = bytes.IndexOfAnyExcept((byte)0);
                    if (found < 0 && bytes.Length == wanted)
                        continue;
                    long skipped = (run.Offset + done + (found < 0 ? bytes.Length : found) - range.Offset) / Sector * Sector;
                    return new(range.Offset + skipped, range.Length - skipped);
                }
            }

            return default;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
