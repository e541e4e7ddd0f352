using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Lzma;

/// <summary>
/// The header of an LZMA2 chunk: a control byte, its size, and for LZMA its packed size and properties.
/// </summary>
internal static class Lzma2Chunk
{
    public const int LongestHeader = 6;

    // The control byte. From Lzma on, each also does what those before it do, and the low five bits top up the size.
    public const byte EndOfData = 0x00;
    public const byte StoredInNewDictionary = 0x01;
    public const byte Stored = 0x02;
    public const byte Lzma = 0x80;
    public const byte ResetsState = 0xA0;
    public const byte SetsProperties = 0xC0;
    public const byte ResetsDictionary = 0xE0;

    public static bool IsReserved(byte control) => control is > Stored and < Lzma;

    /// <summary>Whether the chunk needs nothing that came before it.</summary>
    public static bool StartsSection(byte control) => control is StoredInNewDictionary or >= ResetsDictionary;

    public static int HeaderSize(byte control) => control < Lzma ? 3 : control < SetsProperties ? 5 : LongestHeader;

    public static int Size(ReadOnlySpan<byte> header) =>
        ((header[0] < Lzma ? 0 : header[0] & 0x1F) << 16) + BinaryPrimitives.ReadUInt16BigEndian(header[1..]) + 1;

    public static int PackedSize(ReadOnlySpan<byte> header) =>
        header[0] < Lzma ? Size(header) : BinaryPrimitives.ReadUInt16BigEndian(header[3..]) + 1;
}
