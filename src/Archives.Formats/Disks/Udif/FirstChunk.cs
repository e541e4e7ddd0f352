using System.Buffers;
using System.Runtime.CompilerServices;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Adc;
using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems.Apple.Apfs;
using Archives.Formats.FileSystems.Apple.Hfs;

namespace Archives.Formats.Disks.Udif;

/// <summary>What the chunk at the start of a compressed image holds.</summary>
internal enum FirstChunkKind
{
    None,

    /// <summary>The start of a disk or volume. A disk that was compressed in pieces by other means starts this way too.</summary>
    Disk,

    /// <summary>A piece of a partition map and nothing else, as only an image stores it.</summary>
    Map,
}

/// <summary>Tells a compressed image by its start, when the trailer is out of reach or missing.</summary>
internal static class FirstChunk
{
    private const int LargestChunk = 1 << 20;
    private const int LargestMap = 32 << 10;

    // Enough for any map record and any volume header.
    private const int GlanceSize = 3 * DiskStreams.Sector;

    public static FirstChunkKind Inspect(ReadOnlySpan<byte> head)
    {
        ReadOnlySpan<byte> magic = ChunkCodec.Recognize(head, out ChunkMethod method);
        if (magic.IsEmpty)
            return head is [>= AdcCodec.LiteralFlag, ..] ? Glance(ChunkMethod.Adc, head) : FirstChunkKind.None;

        // Ordinary compressed files must stay cheap. Zlib can be stopped after a few sectors; the others are decoded only if a second stream is in sight.
        bool promising = method switch
        {
            ChunkMethod.Zlib => Glance(method, head) != FirstChunkKind.None,
            ChunkMethod.Lzfse => head.IndexOf("bvx$bvx"u8) > 0,
            _ => head[magic.Length..].IndexOf(magic) >= 0,
        };
        return promising ? DecodeWhole(method, head) : FirstChunkKind.None;
    }

    /// <summary>For ADC this is all that can be done, as nothing marks the end of a chunk.</summary>
    [SkipLocalsInit]
    private static FirstChunkKind Glance(ChunkMethod method, ReadOnlySpan<byte> head)
    {
        Span<byte> start = stackalloc byte[GlanceSize];
        DecodeResult result = method == ChunkMethod.Adc ? AdcCodec.Decode(head, start) : Codecs.Deflate.Inflate.Zlib(head, start);
        return result.Written >= DiskStreams.Sector && StartsDisk(start[..result.Written]) ? FirstChunkKind.Disk : FirstChunkKind.None;
    }

    private static FirstChunkKind DecodeWhole(ChunkMethod method, ReadOnlySpan<byte> head)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(LargestChunk);
        try
        {
            DecodeResult result = ChunkCodec.Decode(method, head, buffer.AsSpan(0, LargestChunk), new ArchiveOptions());
            ReadOnlySpan<byte> decoded = buffer.AsSpan(0, result.Written);
            if (result.Status != DecodeStatus.Done || decoded.Length % DiskStreams.Sector != 0 || !head[result.Consumed..].ContainsAnyExcept((byte)0) || !StartsDisk(decoded))
                return FirstChunkKind.None;
            return decoded.Length <= LargestMap && PartitionMap.StartsWithRecord(decoded) ? FirstChunkKind.Map : FirstChunkKind.Disk;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private static bool StartsDisk(ReadOnlySpan<byte> bytes) =>
        PartitionMap.StartsWithRecord(bytes) || PartitionMap.Matches(bytes, long.MaxValue) || HfsFileSystem.Matches(bytes) || ApfsFileSystem.Matches(bytes);
}
