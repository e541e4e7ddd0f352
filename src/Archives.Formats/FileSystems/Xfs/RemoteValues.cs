namespace Archives.Formats.FileSystems.Xfs;

/// <summary>
/// Symlink targets and attribute values that have blocks of their own. In version 5 each piece starts with a header.
/// </summary>
internal sealed class RemoteValues(MetadataReader reader, ForkMap map)
{
    private const int HeaderSize = 56;
    private const int ChecksumAt = 12;
    private const int LongestTarget = 1024;
    private const int LongestValue = 64 << 10;

    private readonly Superblock _volume = reader.Volume;

    // No inode has so high a number.
    private ulong _nextStream = 1UL << 63;

    /// <summary>Adds the runs of the symlink in the map. A piece is a whole extent.</summary>
    public void AddTarget(ulong inode)
    {
        bool isOnePiece = map.Count == 1 && map[0].Length <= 2 * LongestTarget;
        Add(inode, 0, LongestTarget, isOnePiece ? (int)map[0].Length : _volume.BlockSize, inode);
    }

    /// <summary>Adds the runs of a value that starts at a block of the fork in the map. A piece is one block.</summary>
    /// <returns>Its stream.</returns>
    public ulong AddValue(uint block, long size, ulong inode)
    {
        Add(_nextStream, (long)block * _volume.BlockSize, Math.Min(size, LongestValue), _volume.BlockSize, inode);
        return _nextStream++;
    }

    private void Add(ulong stream, long position, long size, int pieceSize, ulong inode)
    {
        int headerSize = _volume.HasChecksums ? HeaderSize : 0;
        using var buffer = new PooledBuffer<byte>(pieceSize);
        Span<byte> piece = buffer.Array.AsSpan(0, pieceSize);
        reader.Index.Streams.MarkIncomplete(stream);
        for (long done = 0; done < size; done += pieceSize - headerSize, position += pieceSize)
        {
            long offset = map.OffsetOf(position);
            bool isSound = offset != Superblock.Nowhere
                && map.TryRead(position, piece)
                && reader.Verify(piece, ChecksumAt, "a symlink's target or an attribute of inode", inode);
            if (!isSound)
                return;
            reader.Index.Streams.Add(stream, new(done, offset + headerSize, pieceSize - headerSize));
        }
    }
}
