using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Adc;
using Archives.Formats.Disks.Partitions;

namespace Archives.Formats.Disks.Udif;

/// <summary>What the chunk at the start of a compressed image holds.</summary>
internal enum FirstChunkKind
{
    None,

    /// <summary>The start of a disk or volume. A disk that was compressed in pieces by other means starts so too.</summary>
    Disk,

    /// <summary>A piece of a partition map and nothing else, as only an image stores it.</summary>
    Map,
}

/// <summary>Tells a compressed image by its start, when the trailer is out of reach or missing.</summary>
internal static class FirstChunk
{
    private const int LargestChunk = 1 << 20;

    // Enough for any map record and any volume header but a disc's.
    private const int GlanceSize = 3 * DiskSector.Size;

    // The 48 bits that end a bzip2 stream, at any bit position.
    private const ulong Bzip2EndMark = 0x177245385090;

    public static FirstChunkKind Inspect(ReadOnlySpan<byte> head, DiskProbe disks)
    {
        if (UdifChunk.Recognize(head, out ChunkMethod method).IsEmpty)
        {
            // For ADC a glance is all that can be done, as nothing marks the end of a chunk.
            bool isAdcDisk = head is [>= AdcCodec.LiteralFlag, ..] && Glance(Codec.Adc, head, disks, out _);
            return isAdcDisk ? FirstChunkKind.Disk : FirstChunkKind.None;
        }

        // Ordinary compressed files must stay cheap. Zlib can be stopped after a few sectors. The others are decoded
        // only if their stream ends while at least a trailer's worth of bytes is still to come.
        ReadOnlySpan<byte> early = head[..Math.Max(0, head.Length - Trailer.Size)];
        bool isPromising = method switch
        {
            ChunkMethod.Zlib => Glance(Codec.Zlib, head, disks, out bool isBlank) || isBlank,
            ChunkMethod.Lzfse => early.IndexOf("bvx$"u8) > 0,
            ChunkMethod.Xz => early.Length > 8 && early.IndexOf([early[6], early[7], (byte)'Y', (byte)'Z']) > 0,
            _ => HasBzip2EndMark(early),
        };
        return isPromising ? DecodeWhole(UdifChunk.CodecOf(method)!, head, disks) : FirstChunkKind.None;
    }

    /// <summary>However the mark is shifted, five of its bytes are whole.</summary>
    private static bool HasBzip2EndMark(ReadOnlySpan<byte> bytes)
    {
        Span<byte> shifted = stackalloc byte[sizeof(ulong)];
        for (int shift = 0; shift < 8; shift++)
        {
            BinaryPrimitives.WriteUInt64BigEndian(shifted, Bzip2EndMark << (16 - shift));
            if (bytes.IndexOf(shifted[1..6]) >= 0)
                return true;
        }

        return false;
    }

    /// <returns>Whether the first sectors start a disk. If they are blank, a disc may still follow.</returns>
    [SkipLocalsInit]
    private static bool Glance(Codec codec, ReadOnlySpan<byte> head, DiskProbe disks, out bool isBlank)
    {
        Span<byte> start = stackalloc byte[GlanceSize];
        start = start[..codec.Decode(head, start).Written];
        isBlank = start.Length == GlanceSize && !start.ContainsAnyExcept((byte)0);
        return start.Length >= DiskSector.Size && StartsDisk(start, disks);
    }

    private static FirstChunkKind DecodeWhole(Codec codec, ReadOnlySpan<byte> head, DiskProbe disks)
    {
        using var buffer = new PooledBuffer<byte>(LargestChunk);
        DecodeResult result = codec.Decode(head, buffer.Array.AsSpan(0, LargestChunk));
        ReadOnlySpan<byte> decoded = buffer.Array.AsSpan(0, result.Written);
        bool isChunk = result.Status == DecodeStatus.Done && decoded.Length % DiskSector.Size == 0;
        if (!isChunk || !head[result.Consumed..].ContainsAnyExcept((byte)0) || !StartsDisk(decoded, disks))
            return FirstChunkKind.None;
        bool isMapAlone = decoded.Length <= DiskProbe.LargestBareMap && PartitionMap.StartsWithRecord(decoded);
        return isMapAlone ? FirstChunkKind.Map : FirstChunkKind.Disk;
    }

    private static bool StartsDisk(ReadOnlySpan<byte> bytes, DiskProbe disks) =>
        PartitionMap.StartsWithRecord(bytes) || disks.IsDisk(bytes, null);
}
