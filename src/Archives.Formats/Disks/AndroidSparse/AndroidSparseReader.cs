using System.Runtime.InteropServices;
using Archives.Formats.Codecs;
using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.AndroidSparse;

/// <summary>Maps an image's chunks, which come in the order of the disk (libsparse's sparse_format.h).</summary>
internal sealed class AndroidSparseReader(MappedImage image, FormatContext context)
{
    private const int VersionAt = 4, HeaderSizeAt = 8, ChunkHeaderSizeAt = 10, BlockSizeAt = 12, BlockCountAt = 16;
    private const int ChunkCountAt = 20, CrcAt = 24, HeaderSize = 28;
    private const int ChunkBlocksAt = 4, ChunkSizeAt = 8, ChunkHeaderSize = 12;
    private const int LargestHeader = 256, LargestBlock = 64 << 20;

    // A fill is decoded like a compressed block, so many bytes at a time.
    private const int FillPiece = 1 << 20;

    private static readonly Codec Fill = new(decode: static (pattern, output) =>
    {
        if (pattern.Length < sizeof(uint))
            return new(DecodeStatus.Truncated, 0, 0);
        MemoryMarshal.Cast<byte, uint>(output).Fill(MemoryMarshal.Read<uint>(pattern));
        return new(DecodeStatus.Done, sizeof(uint), output.Length);
    });

    // Each is the CRC-32 of the disk up to a position.
    private readonly List<(long End, uint Crc)> _checksums = [];

    private enum ChunkType : ushort
    {
        Raw = 0xCAC1,
        Fill = 0xCAC2,
        DoNotCare = 0xCAC3,
        Crc = 0xCAC4,
    }

    /// <summary>Samsung's images have longer headers than the usual ones.</summary>
    public static bool IsPlausible(ReadOnlySpan<byte> head) =>
        new HeaderFields(head) is var header
            && header.UInt16(VersionAt) == 1
            && header.UInt16(HeaderSizeAt) is >= HeaderSize and <= LargestHeader
            && header.UInt16(ChunkHeaderSizeAt) is >= ChunkHeaderSize and <= LargestHeader
            && header.UInt32(BlockSizeAt) is > 0 and <= LargestBlock and long size
            && size % sizeof(uint) == 0;

    public MappedImage Read()
    {
        ReadOnlySpan<byte> header = image.ReadHeader(0, HeaderSize, "the image's header");
        if (header.U16(VersionAt) != 1)
            throw Damage.Unsupported($"Version {header.U16(VersionAt)} of the Android sparse image");
        if (!IsPlausible(header))
            throw Damage.Corrupt("The header states an impossible size of a header or a block.");
        image.Cover(new(0, header.U16(HeaderSizeAt)));

        var map = new BlockMapBuilder(image, (long)header.U32(BlockCountAt) * header.U32(BlockSizeAt)) { Codec = Fill };
        ReadChunks(map, header);
        if (header.U32(CrcAt) != 0)
            _checksums.Add((map.Whole.End, header.U32(CrcAt)));
        image.Verifier = Verify;
        return image.WithDisk(map.Build());
    }

    private void ReadChunks(BlockMapBuilder map, ReadOnlySpan<byte> header)
    {
        int headerSize = header.U16(ChunkHeaderSizeAt);
        Span<byte> buffer = stackalloc byte[headerSize + sizeof(uint)];
        long offset = header.U16(HeaderSizeAt);
        long position = 0;
        for (uint left = header.U32(ChunkCountAt); left > 0; left--)
        {
            image.Charge(MappedImage.WorkPerRead);
            var rest = new Extent(position, map.Whole.End - position);
            ReadOnlySpan<byte> chunk = image.File.ReadPart(offset, buffer, out _);
            bool hasValue = chunk.Length >= headerSize && (ChunkType)chunk.U16(0) is ChunkType.Fill or ChunkType.Crc;
            if (chunk.Length < (hasValue ? buffer.Length : headerSize))
            {
                image.ReportCutOff();
                map.AddCutOff(rest);
                return;
            }

            var range = new Extent(position, (long)chunk.U32(ChunkBlocksAt) * header.U32(BlockSizeAt));
            var type = (ChunkType)chunk.U16(0);
            long dataSize = type == ChunkType.Raw ? range.Length : hasValue ? sizeof(uint) : 0;
            bool hasRightSize = range.End <= rest.End && chunk.U32(ChunkSizeAt) == (uint)(headerSize + dataSize);
            if (!Enum.IsDefined(type) || !hasRightSize)
            {
                map.AddDamaged(rest, "has an unknown type or a wrong size");
                return;
            }

            image.Cover(new(offset, hasValue ? buffer.Length : headerSize));
            AddChunk(map, type, range, offset + headerSize, hasValue ? chunk.U32(headerSize) : 0);
            offset += headerSize + dataSize;
            position = range.End;
        }

        if (position < map.Whole.End)
            map.AddDamaged(new(position, map.Whole.End - position), "is missing");
    }

    private void AddChunk(BlockMapBuilder map, ChunkType type, Extent range, long dataOffset, uint value)
    {
        const int BytesPerChecksum = 32;
        if (type == ChunkType.Raw)
        {
            map.AddStored(range, dataOffset);
        }
        else if (type == ChunkType.Crc)
        {
            image.Reserve(BytesPerChecksum);
            _checksums.Add((range.Offset, value));
        }
        else if (value != 0)
        {
            for (long start = range.Offset; start < range.End; start += FillPiece)
                map.AddCompressed(new(start, Math.Min(FillPiece, range.End - start)), new(dataOffset, sizeof(uint)));
        }
    }

    /// <summary>Blocks that the image does not care about count as zeros.</summary>
    private void Verify(ByteSource disk)
    {
        using var buffer = new PooledBuffer<byte>(FillPiece);
        long position = 0;
        uint crc = 0;
        foreach ((long end, uint stored) in _checksums)
        {
            while (position < end)
            {
                context.CancellationToken.ThrowIfCancellationRequested();
                Span<byte> piece = buffer.Array.AsSpan(0, (int)Math.Min(FillPiece, end - position));
                disk.Fill(position, piece, out ArchiveException? damage);
                if ((damage ?? context.CountUndelivered(piece.Length)) is { } obstacle)
                {
                    context.Report(Damage.Prefixed("The CRC of the disk is not verified.", obstacle.Problem));
                    return;
                }

                crc = Crc.Update(crc, piece);
                position += piece.Length;
            }

            if (!Checksum.Matches(stored, crc))
            {
                context.Report(Damage.ChecksumMismatch($"The CRC of the first {end} bytes of the disk", stored, crc));
                return;
            }
        }
    }
}
