using System.Buffers.Binary;

namespace Archives.Formats.FileSystems.Apple.Decmpfs;

internal enum DecmpfsCodec
{
    Unknown,
    Stored,
    Zlib,
    Lzvn,
    Lzfse,
}

/// <summary>The start of the attribute <c>com.apple.decmpfs</c>, which says how macOS compressed a file.</summary>
/// <param name="Type">Names the codec, and whether the data follows this header or lies in the resource fork.</param>
/// <param name="Size">The size of the file.</param>
internal readonly record struct DecmpfsHeader(uint Type, long Size)
{
    public const int Length = 16;

    private const int TypeOffset = 4;
    private const int SizeOffset = 8;

    public DecmpfsCodec Codec => Type switch
    {
        1 or 9 or 10 => DecmpfsCodec.Stored,
        3 or 4 => DecmpfsCodec.Zlib,
        7 or 8 => DecmpfsCodec.Lzvn,
        11 or 12 => DecmpfsCodec.Lzfse,
        _ => DecmpfsCodec.Unknown,
    };

    public bool IsSupported => Codec != DecmpfsCodec.Unknown;

    public bool IsInline => Type % 2 == 1;

    public string Description => Type switch
    {
        5 => "decmpfs type 5 (content kept in the generation store)",
        13 or 14 => $"decmpfs type {Type} (LZBITMAP)",
        >= 0x8000_0000 => $"decmpfs type 0x{Type:x} (content that has not been downloaded)",
        _ => $"decmpfs type {Type}",
    };

    public static bool TryParse(ReadOnlySpan<byte> attribute, out DecmpfsHeader header)
    {
        header = default;
        if (attribute.Length < Length || !attribute.StartsWith("fpmc"u8))
            return false;
        header = new(BinaryPrimitives.ReadUInt32LittleEndian(attribute[TypeOffset..]), BinaryPrimitives.ReadInt64LittleEndian(attribute[SizeOffset..]));
        return header.Size >= 0;
    }
}
