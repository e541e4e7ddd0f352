namespace Archives.Extraction;

/// <summary>
/// Copies an entry's content to a file. It seeks over zeros, which leaves holes where a file system has them.
/// </summary>
internal static class ContentWriter
{
    private const int BufferSize = 128 << 10;

    // Formats do not all tell of holes, so long runs of zeros are passed over in any file.
    private const int SmallestStatedHole = 4 << 10;
    private const int SmallestOtherHole = 64 << 10;

    public static void Copy(ArchiveEntry entry, FileStream file)
    {
        int blockSize = entry.Info.Holes > 0 ? SmallestStatedHole : SmallestOtherHole;
        using var buffer = new PooledBuffer<byte>(BufferSize);
        Stream content = entry.Open();
        long length = 0;
        bool endsInHole = false;

        // Reads fill the buffer unless the content ends, so blocks lie at multiples of their size.
        while (content.Read(buffer.Array, 0, BufferSize) is > 0 and int read)
        {
            endsInHole = WriteBlocks(file, length, buffer.Array, read, blockSize);
            length += read;
        }

        if (endsInHole)
            Guard(() => file.SetLength(length));
    }

    /// <returns>Whether the last block was a hole.</returns>
    private static bool WriteBlocks(FileStream file, long position, byte[] bytes, int count, int blockSize)
    {
        int start = 0;
        for (int block = 0; block + blockSize <= count; block += blockSize)
        {
            if (bytes.AsSpan(block, blockSize).ContainsAnyExcept((byte)0))
                continue;
            Write(file, position + start, bytes, start, block - start);
            start = block + blockSize;
        }

        Write(file, position + start, bytes, start, count - start);
        return start == count;
    }

    private static void Write(FileStream file, long position, byte[] bytes, int start, int count)
    {
        if (count == 0)
            return;
        file.Position = position;
        Guard(() => file.Write(bytes, start, count));
    }

    /// <summary>The runtime tells of a file that is too large (EFBIG) as if the caller had made a mistake.</summary>
    private static void Guard(Action write)
    {
        try
        {
            write();
        }
        catch (ArgumentOutOfRangeException cause)
        {
            throw new IOException("The file is larger than the file system or the process's limit allows.", cause);
        }
    }
}
