using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Erofs;

/// <summary>Finds the pieces of files, in their order. Damage is thrown behind the last sound piece.</summary>
internal sealed class FileMap(Superblock superblock, RecordReader records, IndexBudget budget)
{
    private const string OnOtherDevice = "The file lies on an extra device of the EROFS volume, which is not opened.";
    private const uint NoBlock = uint.MaxValue;

    // The pieces of the packed inode, keyed by where they start in it.
    private readonly Table<Piece> _packed = new(budget);

    /// <summary>Makes the fragments of other files known, as far as the packed inode is sound.</summary>
    public void ReadPackedInode(ErofsInode inode)
    {
        try
        {
            long position = 0;
            foreach (Piece piece in PiecesOf(inode))
            {
                _packed.Add((ulong)position, piece);
                position += piece.Length;
            }
        }
        finally
        {
            _packed.Sort();
        }
    }

    public IEnumerable<Piece> PiecesOf(ErofsInode inode)
    {
        IEnumerable<Piece> pieces = inode.Layout switch
        {
            _ when inode.Size == 0 => [],
            DataLayout.Flat or DataLayout.FlatWithInlineTail => FlatPieces(inode),
            DataLayout.Chunked => Chunks(inode),
            _ => new CompressedFile(inode, superblock, records).Pieces(Fragments, budget),
        };
        foreach (Piece piece in pieces)
        {
            if (budget.IsSpent)
                yield break;
            if (piece.Length == 0)
                continue;

            // The blocks of extra devices are numbered on from the end of the volume.
            if (piece.Codec is not null && piece.Stored.End > superblock.Size)
            {
                throw superblock.HasExtraDevices
                    ? new(ProblemCode.Unsupported, OnOtherDevice)
                    : Damage.Corrupt($"Inode {inode.Number} has data at {piece.Offset}, outside the volume.");
            }

            yield return piece;
        }
    }

    /// <summary>The pieces of a range of the packed inode.</summary>
    public IEnumerable<Piece> Fragments(Extent range)
    {
        int row = _packed.FindAll((ulong)range.Offset).End - 1;
        for (long position = range.Offset; position < range.End; row++)
        {
            long skip = row >= 0 && row < _packed.Count ? position - (long)_packed.KeyAt(row) : -1;
            if (skip < 0 || skip >= _packed[row].Length)
                throw budget.Missing($"A fragment needs byte {position} of the packed inode, which lacks it.");
            Piece part = _packed[row].Slice(skip, Math.Min(_packed[row].Length - skip, range.End - position));
            position += part.Length;
            yield return part;
        }
    }

    /// <summary>An inline tail is the last block, even if that is full.</summary>
    private Piece[] FlatPieces(ErofsInode inode)
    {
        long tail = inode.Layout == DataLayout.Flat ? 0 : ((inode.Size - 1) % superblock.BlockSize) + 1;
        return [Blocks(inode.LayoutField, inode.Size - tail), Piece.Raw(inode.End(), tail)];
    }

    /// <summary>A chunk's entry is its first block, with or without a device in front.</summary>
    private IEnumerable<Piece> Chunks(ErofsInode inode)
    {
        const int BitsMask = 0x1F, HasDevices = 0x20, Device = 2;
        ushort format = (ushort)inode.LayoutField;
        if (format > (BitsMask | HasDevices))
            throw Damage.Unsupported($"The EROFS chunk format {format:x}");
        long chunkSize = (long)superblock.BlockSize << (format & BitsMask);
        int entrySize = (format & HasDevices) != 0 ? sizeof(ulong) : sizeof(uint);
        long offset = inode.End(entrySize);
        for (long position = 0; position < inode.Size; position += chunkSize, offset += entrySize)
        {
            ReadOnlySpan<byte> entry = records.Read(offset, entrySize);
            uint block = entry.U32(entrySize - sizeof(uint));
            bool hasDevice = superblock.HasExtraDevices && entrySize > sizeof(uint) && entry.U16(Device) != 0;
            if (hasDevice && block != NoBlock)
                throw new ArchiveException(ProblemCode.Unsupported, OnOtherDevice);
            yield return Blocks(block, Math.Min(chunkSize, inode.Size - position));
        }
    }

    private Piece Blocks(uint first, long length) =>
        first == NoBlock ? Piece.Hole(length) : Piece.Raw(superblock.OffsetOfBlock(first), length);
}
