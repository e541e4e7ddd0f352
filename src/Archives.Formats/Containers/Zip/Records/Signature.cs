using System.Buffers.Binary;

namespace Archives.Formats.Containers.Zip;

/// <summary>The four bytes that start each record. Section numbers in this folder are those of PKWARE's APPNOTE.TXT.</summary>
internal enum Signature : uint
{
    None = 0,
    DirectoryRecord = 0x0201_4B50,
    LocalHeader = 0x0403_4B50,
    End = 0x0605_4B50,
    End64 = 0x0606_4B50,
    End64Locator = 0x0706_4B50,

    /// <summary>Starts a data descriptor, and also the first volume of a split archive (8.5.3).</summary>
    Descriptor = 0x0807_4B50,

    /// <summary>Starts an archive that was to be split, but needed one volume only (8.5.4).</summary>
    SingleVolume = 0x3030_4B50,
}

internal static class Signatures
{
    public const int Length = 4;

    /// <summary>The first four bytes, which may be any value.</summary>
    public static Signature Of(ReadOnlySpan<byte> bytes) => bytes.Length < Length ? Signature.None : (Signature)BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>Whether the bytes start like something that may follow an entry.</summary>
    public static bool StartsRecord(ReadOnlySpan<byte> bytes) =>
        Of(bytes) is Signature.LocalHeader or Signature.DirectoryRecord or Signature.End or Signature.End64;

    /// <summary>Where the first local header starts, in content that has one at its front or behind a volume marker; else -1.</summary>
    public static int FirstHeader(ReadOnlySpan<byte> head) => Of(head) switch
    {
        Signature.LocalHeader => 0,
        Signature.Descriptor or Signature.SingleVolume when Of(head[Length..]) == Signature.LocalHeader => Length,
        _ => -1,
    };

    /// <summary>The first index from <paramref name="start"/> on at which a record or a descriptor may start, or -1.</summary>
    public static int IndexIn(ReadOnlySpan<byte> bytes, int start)
    {
        while (bytes[start..].IndexOf("PK"u8) is >= 0 and int found)
        {
            start += found;
            if (StartsRecord(bytes[start..]) || Of(bytes[start..]) == Signature.Descriptor)
                return start;
            start += 2;
        }

        return -1;
    }
}
