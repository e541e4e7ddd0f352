using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Erofs;

/// <summary>
/// Reads the content that the index itself needs: folders, and the prefixes of attributes. It is rarely compressed.
/// </summary>
internal sealed class PieceReader(PackedListing listing) : IDisposable
{
    private DecodedChunk? _last;

    /// <summary>Fills the buffer, which must have room for the pieces, as far as they are sound.</summary>
    /// <returns>The part that was filled. Any damage has been reported.</returns>
    public Span<byte> Read(IEnumerable<Piece> pieces, Span<byte> buffer)
    {
        int filled = 0;
        try
        {
            foreach (Piece piece in pieces)
            {
                Read(piece, buffer.Slice(filled, (int)piece.Length));
                filled += (int)piece.Length;
            }
        }
        catch (ArchiveException damage)
        {
            listing.Report(damage);
        }

        return buffer[..filled];
    }

    public void Dispose() => _last?.Dispose();

    private void Read(Piece piece, Span<byte> buffer)
    {
        listing.Budget.ChargeParsing(buffer.Length);
        if (piece.IsCompressed)
            Decode(piece).CopyTo(buffer);
        else if (piece.Codec is null)
            buffer.Clear();
        else
            listing.Volume.ReadExactly(piece.Offset, buffer, "an EROFS folder");
    }

    private ReadOnlySpan<byte> Decode(Piece piece)
    {
        ArchiveOptions options = listing.Budget.Context.Options;
        int needed = piece.Skip + (int)piece.Length;
        var chunk = new Chunk(new(0, Math.Max(piece.Capacity, needed)), piece.Stored, piece.Codec);
        if (chunk.Range.Length > options.MaxMetadata)
            throw Damage.MetadataTooLarge("A cluster that holds a folder", chunk.Range.Length, options);
        if (_last?.Chunk != chunk)
        {
            listing.Budget.ChargeParsing(chunk.Range.Length + piece.StoredSize);
            _last?.Dispose();
            _last = new(chunk, (int)chunk.Range.Length, listing.Volume);
            _last.Decode();
        }

        bool isSound = _last.Bytes.Length >= needed && (piece.IsPrefix || _last.Result.Status == DecodeStatus.Done);
        return isSound
            ? _last.Bytes[piece.Skip..needed]
            : throw _last.InputDamage ?? Damage.Corrupt("A cluster that holds a folder is damaged.", piece.Offset);
    }
}
