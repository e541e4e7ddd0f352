using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lzx;
using Archives.Formats.Codecs.Xpress;

namespace Archives.Formats.Containers.Wim;

/// <summary>WIMHEADER_V1_PACKED.</summary>
internal sealed class WimHeader
{
    public const int Size = 208;

    private const int SizeAt = 8, VersionAt = 12, FlagsAt = 16, ChunkSizeAt = 20, IdAt = 24, IdSize = 16;
    private const int PartAt = 40, PartCountAt = 42, TableAt = 48, XmlAt = 72, IntegrityAt = 124;
    private const int UsualVersion = 0x10D00, SolidVersion = 0xE00;
    private const int Xpress = 0x2_0000, Lzx = 0x4_0000, Lzms = 0x8_0000, OtherXpress = 0x20_0000;
    private const int DefaultChunkSize = 32 << 10, SmallestChunk = 4 << 10;

    // The previews of Windows Vista wrote shorter headers.
    private const int SmallestSize = 96;

    private WimHeader(ReadOnlySpan<byte> bytes)
    {
        uint version = bytes.U32(VersionAt);
        if (version is not (UsualVersion or SolidVersion))
            throw Damage.Unsupported($"WIM version {version:x}", VersionAt);

        IsPipable = bytes.StartsWith(PipableMagic);
        Id = new Guid(bytes.Slice(IdAt, IdSize));
        Part = bytes.U16(PartAt);
        PartCount = bytes.U16(PartCountAt);
        Table = Resource.Read(bytes[TableAt..]);
        Xml = Resource.Read(bytes[XmlAt..]);
        Integrity = Resource.Read(bytes[IntegrityAt..]);

        uint chunkSize = bytes.U32(ChunkSizeAt) is > 0 and uint stated ? stated : DefaultChunkSize;
        ChunkSize = (int)Math.Clamp(chunkSize, SmallestChunk, LzxCodec.LargestChunk);
        Codec = (bytes.U32(FlagsAt) & (Xpress | Lzx | Lzms | OtherXpress)) switch
        {
            0 => null,
            Xpress or OtherXpress => XpressCodec.Huffman,
            Lzx => LzxCodec.ForChunksOf(ChunkSize),
            Lzms => throw Damage.Unsupported("LZMS compression", FlagsAt),
            _ => throw Damage.Corrupt("The WIM's header names more than one compression.", FlagsAt),
        };
        Method = Codec is null ? null : (bytes.U32(FlagsAt) & Lzx) != 0 ? MethodNames.Lzx : "xpress";
        if (Codec is not null && (chunkSize != ChunkSize || !uint.IsPow2(chunkSize)))
            throw Damage.Corrupt($"The WIM's header states chunks of {chunkSize} bytes.", ChunkSizeAt);
    }

    public static ReadOnlySpan<byte> Magic => "MSWIM\0\0\0"u8;

    public static ReadOnlySpan<byte> PipableMagic => "WLPWM\0\0\0"u8;

    public bool IsPipable { get; }

    /// <summary>The same in all parts of a split WIM.</summary>
    public Guid Id { get; }

    /// <summary>Which part of a split WIM this is, from 1.</summary>
    public int Part { get; }

    public int PartCount { get; }

    /// <summary>The list of all other resources.</summary>
    public Resource Table { get; }

    public Resource Xml { get; }

    public Resource Integrity { get; }

    public int ChunkSize { get; }

    /// <summary>Null if nothing is compressed.</summary>
    public Codec? Codec { get; }

    /// <summary>The name of <see cref="Codec"/>.</summary>
    public string? Method { get; }

    public static bool Starts(ReadOnlySpan<byte> head)
    {
        if (!head.StartsWith(Magic) && !head.StartsWith(PipableMagic))
            return false;
        var header = new HeaderFields(head);
        long size = header.UInt32(SizeAt);
        return size == Size || (size is >= SmallestSize and < Size && header.UInt32(VersionAt) >> 16 == 1);
    }

    /// <summary>How many parts follow the first of a split WIM. It is 0 for any other bytes.</summary>
    public static int CountLaterParts(ReadOnlySpan<byte> head)
    {
        var header = new HeaderFields(head);
        return Starts(head) && header.UInt16(PartAt) == 1 ? (int)Math.Max(0, header.UInt16(PartCountAt) - 1) : 0;
    }

    public static WimHeader Read(PeekStream source)
    {
        Span<byte> bytes = stackalloc byte[Size];
        if (source.ReadAt(0, bytes) < Size)
            throw Damage.Truncated("The data ends inside the WIM's header.", 0);
        if (!Starts(bytes))
            throw Damage.Corrupt("The data does not start with a WIM's header.", 0);

        // What was written to a pipe has its final header at the end.
        if (bytes.StartsWith(PipableMagic))
        {
            int read = source.ReadAt(source.Length - Size, bytes);
            if (read < Size || source.Length < 2 * Size || !bytes.StartsWith(PipableMagic))
                throw Damage.Truncated("The pipable WIM does not end with its header.", source.Length);
        }

        return new WimHeader(bytes);
    }
}
