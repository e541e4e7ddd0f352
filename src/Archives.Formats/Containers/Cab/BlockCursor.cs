namespace Archives.Formats.Containers.Cab;

/// <summary>Reads the packed blocks of a folder in turn, and joins those that are split between cabinets.</summary>
internal sealed class BlockCursor(Folder folder) : IDisposable
{
    private readonly PooledBuffer<byte> _joined = new();
    private int _part;
    private long _positionInPart;

    /// <summary>How many bytes the current block decodes to.</summary>
    public int Size { get; private set; }

    /// <summary>Where in its cabinet the current block starts.</summary>
    public long Offset { get; private set; }

    /// <summary>That the current block is cut short, or does not have its checksum.</summary>
    public ArchiveException? Problem { get; private set; }

    /// <returns>The packed bytes, which are valid until the cabinet's source is used again.</returns>
    /// <exception cref="ArchiveException">The folder has no more blocks.</exception>
    public ReadOnlySpan<byte> Next()
    {
        Problem = null;
        ReadOnlySpan<byte> piece = NextPiece();
        if (Size > 0)
            return piece;

        _joined.EnsureLength(ushort.MaxValue);
        int length = 0;
        while (length + piece.Length <= ushort.MaxValue)
        {
            piece.CopyTo(_joined.Array.AsSpan(length));
            length += piece.Length;
            if (Size > 0)
                return _joined.Array.AsSpan(0, length);
            piece = NextPiece();
        }

        _part = folder.Parts.Count;
        throw Damage.Corrupt($"The pieces of a cabinet's block add up to more than {ushort.MaxValue} bytes.", Offset);
    }

    public void Dispose() => _joined.Dispose();

    private ReadOnlySpan<byte> NextPiece()
    {
        while (_part < folder.Parts.Count && _positionInPart >= folder.Parts[_part].Blocks.Length)
        {
            _part++;
            _positionInPart = 0;
        }

        if (_part == folder.Parts.Count)
            throw folder.MissingEnd ?? Damage.Corrupt("The file reaches past the last block of its folder.");

        Cabinet cabinet = folder.Parts[_part].Cabinet;
        Offset = folder.Parts[_part].Blocks.Offset + _positionInPart;
        cabinet.Source.Position = Offset;
        int packedAt = DataBlock.HeaderSize + cabinet.Header.BlockReserve;
        ReadOnlySpan<byte> bytes = cabinet.Source.Peek(packedAt);
        if (bytes.Length < packedAt)
            throw cabinet.CutShort();

        var block = new DataBlock(bytes);
        int length = packedAt + block.PackedSize;
        bytes = cabinet.Source.Peek(length);
        _positionInPart += length;
        Size = block.Size;
        Problem ??= bytes.Length < length
            ? cabinet.CutShort()
            : block.Verify(bytes[DataBlock.HeaderSize..packedAt], bytes[packedAt..length], Offset);
        return bytes[packedAt..Math.Min(length, bytes.Length)];
    }
}
