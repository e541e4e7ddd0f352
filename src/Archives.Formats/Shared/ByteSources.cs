namespace Archives.Formats.Shared;

/// <summary>The unit in which disks and their maps count, unless they state another.</summary>
internal static class DiskSector
{
    public const int Size = 512;
}

/// <summary>The usual ways to read a <see cref="ByteSource"/>.</summary>
internal static class ByteSources
{
    /// <summary>A range of the source, which may reach past its end.</summary>
    public static ExtentSource Slice(this ByteSource source, Extent range) =>
        new(source, new[] { range }, range.Length);

    /// <summary>The part of a range that lies before the source's end.</summary>
    public static Extent Clip(this ByteSource source, Extent range) =>
        range with { Length = Math.Clamp(source.Length - range.Offset, 0, range.Length) };

    /// <summary>Fills the buffer as far as it can. For a source that was cut short, its end is damage too.</summary>
    /// <returns>The number of bytes read.</returns>
    public static int Fill(this ByteSource source, long offset, Span<byte> buffer, out ArchiveException? damage)
    {
        damage = null;
        int total = 0;
        try
        {
            while (total < buffer.Length)
            {
                int read = source.ReadAt(offset + total, buffer[total..]);
                if (read == 0)
                    break;
                total += read;
            }
        }
        catch (ArchiveException problem)
        {
            damage = problem;
        }

        return total;
    }

    /// <summary>Fills the buffer unless the source ends or is damaged first. The caller decides what that costs.</summary>
    public static Span<byte> ReadPart(
        this ByteSource source, long offset, Span<byte> buffer, out ArchiveException? damage)
    {
        int present = (int)source.Clip(new(offset, buffer.Length)).Length;
        return buffer[..source.Fill(offset, buffer[..present], out damage)];
    }

    /// <summary>Fills the buffer, or throws because <paramref name="what"/> is damaged or cut off.</summary>
    public static void ReadExactly(this ByteSource source, long offset, Span<byte> buffer, string what)
    {
        int read = source.Fill(offset, buffer, out ArchiveException? damage);
        if (read < buffer.Length)
            throw damage ?? Damage.Truncated($"The data ends after {read} of the {buffer.Length} bytes of {what}.");
    }

    /// <summary>The parts of a range that are no holes.</summary>
    public static IEnumerable<Extent> StoredRuns(this ByteSource source, Extent range)
    {
        long end = source.Clip(range).End;
        for (long position = range.Offset; position < end;)
        {
            Extent run = source.NextStored(position);
            if (run.Length == 0 || run.Offset >= end)
                break;
            position = Math.Min(run.End, end);
            yield return run with { Length = position - run.Offset };
        }
    }

    /// <summary>
    /// The range from its first sector that is not all zeros or is unreadable. It is empty if none is.
    /// </summary>
    public static Extent SkipZeros(this ByteSource source, Extent range, CancellationToken token)
    {
        using var buffer = new PooledBuffer<byte>(64 << 10);
        foreach (Extent run in source.StoredRuns(range))
        {
            for (long position = run.Offset; position < run.End; position += buffer.Array.Length)
            {
                token.ThrowIfCancellationRequested();
                int wanted = (int)Math.Min(buffer.Array.Length, run.End - position);
                Span<byte> bytes = source.ReadPart(position, buffer.Array.AsSpan(0, wanted), out _);
                int found = bytes.IndexOfAnyExcept((byte)0);
                if (found < 0 && bytes.Length == wanted)
                    continue;
                long zeros = position + (found < 0 ? bytes.Length : found) - range.Offset;
                long skipped = zeros - (zeros % DiskSector.Size);
                return new(range.Offset + skipped, range.Length - skipped);
            }
        }

        return default;
    }
}
