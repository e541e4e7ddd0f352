using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Xfs;

/// <summary>The runs of one fork at a time, from the list in its inode or from its B+tree.</summary>
internal sealed class ForkMap(MetadataReader reader)
{
    // From the top: a bit for "unwritten", 54 for the block in the file, 52 for that on the disk, 21 for the length.
    private const int ExtentSize = 16;
    private const int PositionShift = 9;
    private const int LengthBits = 21;

    // The root in an inode has only a level and a count.
    private const int RootCountAt = 2;
    private const int RootHeaderSize = 4;
    private const int LevelAt = 4;
    private const int CountAt = 6;
    private const int ChecksumAt = 64;
    private const int MaxHeight = 16;

    private readonly Superblock _volume = reader.Volume;
    private readonly byte[]?[] _nodes = new byte[MaxHeight][];

    // Keyed by the position of the last byte, so that a search finds the run that holds a position.
    private readonly Table<Run> _runs = new(reader.Budget);
    private ulong _inode;

    public int Count => _runs.Count;

    public Run this[int row] => _runs[row];

    /// <summary>Replaces the runs with those of a fork. Unwritten ones are left out, and so are holes.</summary>
    /// <returns>Whether all of them were found.</returns>
    public bool Read(InodeFork fork, ulong inode)
    {
        _inode = inode;
        _runs.Clear();
        bool isWhole = fork.Form switch
        {
            ForkForm.Extents => ReadExtents(fork.Bytes, fork.ExtentCount),
            ForkForm.Tree when fork.Bytes.U16BigEndian(0) is > 0 and <= MaxHeight and var level =>
                ReadPointers(fork.Bytes[RootHeaderSize..], fork.Bytes.U16BigEndian(RootCountAt), level),
            _ => Fail(),
        };
        _runs.Sort();
        return isWhole;
    }

    /// <summary>Where in the volume a byte of the fork lies, or <see cref="Superblock.Nowhere"/>.</summary>
    public long OffsetOf(long position)
    {
        int row = _runs.FindAll((ulong)position).First;
        bool isMapped = row < _runs.Count && _runs[row].Position <= position;
        return isMapped ? _runs[row].Offset + (position - _runs[row].Position) : Superblock.Nowhere;
    }

    /// <summary>Reads whole blocks of metadata from the fork, or reports why not.</summary>
    public bool TryRead(long position, Span<byte> buffer)
    {
        bool isRead = true;
        for (int at = 0; at < buffer.Length && isRead; at += _volume.BlockSize)
            isRead = reader.TryReadOnce(OffsetOf(position + at), buffer.Slice(at, _volume.BlockSize));
        return isRead;
    }

    private bool ReadExtents(ReadOnlySpan<byte> extents, ulong count)
    {
        if (count > (ulong)(extents.Length / ExtentSize))
            return Fail();
        for (int at = 0; at < (int)count * ExtentSize; at += ExtentSize)
        {
            ulong high = extents.U64BigEndian(at);
            ulong low = extents.U64BigEndian(at + sizeof(ulong));
            long first = (long)high >> PositionShift;
            ulong block = ((high & ((1 << PositionShift) - 1)) << (64 - LengthBits)) | (low >> LengthBits);
            long length = (long)(low & ((1 << LengthBits) - 1)) * _volume.BlockSize;
            bool isUnwritten = first < 0;
            if (isUnwritten || length == 0 || first > Fork.MaxSize / _volume.BlockSize)
                continue;
            var run = new Run(first * _volume.BlockSize, _volume.OffsetOfBlock(block), length);
            _runs.Add((ulong)(run.Position + length - 1), run);
        }

        return true;
    }

    /// <summary>The pointers follow the room for the keys, which have the same size.</summary>
    private bool ReadPointers(ReadOnlySpan<byte> body, int count, int level)
    {
        int capacity = body.Length / (2 * sizeof(ulong));
        if (count > capacity)
            return Fail();
        bool isWhole = true;
        for (int entry = 0; entry < count; entry++)
            isWhole &= ReadNode(body.U64BigEndian((capacity + entry) * sizeof(ulong)), level - 1);
        return isWhole;
    }

    private bool ReadNode(ulong block, int level)
    {
        byte[] buffer = _nodes[level] ??= new byte[_volume.BlockSize];
        if (!reader.TryReadOnce(_volume.OffsetOfBlock(block), buffer))
            return false;
        ReadOnlySpan<byte> node = buffer;
        if (!node.StartsWith(_volume.HasChecksums ? "BMA3"u8 : "BMAP"u8) || node.U16BigEndian(LevelAt) != level)
            return Fail();
        if (!reader.Verify(node, ChecksumAt, "an extent block of inode", _inode))
            return false;
        ReadOnlySpan<byte> body = node[(_volume.HasChecksums ? 72 : 24)..];
        ushort count = node.U16BigEndian(CountAt);
        return level == 0 ? ReadExtents(body, count) : ReadPointers(body, count, level);
    }

    private bool Fail() => reader.Fail($"The extents of inode {_inode} have a bad header.");
}
