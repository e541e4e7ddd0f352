using System.Text;
using Archives.Documents.Reading;
using MimeKit;
using MimeKit.IO.Filters;

namespace Archives.Documents.Mail;

/// <summary>Undoes a part's transfer encoding, and a character set in which a search for ASCII would fail.</summary>
internal static class PartDecoder
{
    /// <summary>Null for the usual character sets, in which ASCII stands for itself, and for unknown ones.</summary>
    public static Encoding? CharsetThatHidesAscii(string? name)
    {
        const string Sample = "Az09_-";
#pragma warning disable SYSLIB0001 // Bounces from Exchange have UTF-7, which writes the underscore in base64.
        Encoding? charset = name?.ToLowerInvariant() switch
        {
            null or "utf-8" or "us-ascii" => null,
            "utf-7" or "unicode-1-1-utf-7" => Encoding.UTF7,
            "utf-16" or "utf-16le" or "utf-16be" or "unicode" or "ucs-2" or "iso-10646-ucs-2" => Encoding.Unicode,
            "utf-32" or "utf-32le" or "utf-32be" or "ucs-4" or "iso-10646-ucs-4" => Encoding.UTF32,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(name),
        };
#pragma warning restore SYSLIB0001
        return charset is null || Ascii.Equals(charset.GetBytes(Sample), Sample) ? null : charset;
    }

    /// <param name="body">The stored bytes.</param>
    /// <param name="encoding">Their transfer encoding.</param>
    /// <param name="charset">A character set to turn into UTF-8, or null.</param>
    public static EntryHandle HandleOf(Extent body, ContentEncoding encoding, Encoding? charset) =>
        new RangeHandle(body, (content, context) =>
        {
            if (encoding != ContentEncoding.Default)
                content = ChunkStream.Decode(content, input => Decode(encoding, input), context);
            return charset is null ? content : ChunkStream.Decode(content, input => ToUtf8(charset, input), context);
        });

    /// <summary>Passes a stream through one of MimeKit's filters, and then the bytes of an ending.</summary>
    public static IEnumerable<ReadOnlyMemory<byte>> Run(IMimeFilter filter, Stream input, params byte[] ending)
    {
        byte[] chunk = new byte[ChunkStream.ChunkSize];
        for (int read = 1; read > 0;)
        {
            read = input.Read(chunk);
            byte[] output = read > 0
                ? filter.Filter(chunk, 0, read, out int start, out int length)
                : filter.Flush(ending, 0, ending.Length, out start, out length);
            yield return output.AsMemory(start, length);
        }
    }

    /// <summary>MimeKit drops the last bytes of base64 that lacks its padding, and ignores padding to spare.</summary>
    private static IEnumerable<ReadOnlyMemory<byte>> Decode(ContentEncoding encoding, Stream input) =>
        Run(DecoderFilter.Create(encoding), input, encoding == ContentEncoding.Base64 ? [.. "=="u8] : []);

    /// <summary>The order of bytes is taken from the text, since labels are often silent or wrong about it.</summary>
    private static IEnumerable<ReadOnlyMemory<byte>> ToUtf8(Encoding charset, PeekStream input)
    {
        bool isBigEndian = input.Peek(2) is [0, ..] or [0xFE, 0xFF, ..];
        Encoding actual = charset switch
        {
            UnicodeEncoding when isBigEndian => Encoding.BigEndianUnicode,
            UTF32Encoding when isBigEndian => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            _ => charset,
        };
        using Stream text = Encoding.CreateTranscodingStream(input, actual, Encoding.UTF8, leaveOpen: true);
        foreach (ReadOnlyMemory<byte> chunk in ChunkStream.ChunksOf(text))
            yield return chunk;
    }
}
