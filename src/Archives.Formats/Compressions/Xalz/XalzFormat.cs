using Archives.Formats.Codecs.Lz4;

namespace Archives.Formats.Compressions.Xalz;

/// <summary>A compressed assembly of .NET for Android: a magic, its number, its size, and one LZ4 block.</summary>
internal sealed class XalzFormat : ICompressionFormat
{
    public const int SizeOffset = 8;
    public const int HeaderSize = 12;

    public string Name => "xalz";

    public IReadOnlyList<string> Suffixes => [];

    public ReadOnlySpan<byte> FirstBytes => "X"u8;

    /// <summary>Since .NET 9, an assembly that is in no store is wrapped in a shared library.</summary>
    public IReadOnlyList<Signature> Signatures => [new("XALZ"u8, confirm: StartsWithAssembly)];

    public Confidence Probe(in Sample sample) => StartsWithHeader(sample.Head) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new XalzDecoder(source, context);

    /// <summary>The number of an assembly fits in two of its four bytes.</summary>
    private static bool StartsWithHeader(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= HeaderSize && bytes.StartsWith("XALZ"u8) && bytes[4..] is [_, _, 0, 0, ..];

    private static bool StartsWithAssembly(ReadOnlySpan<byte> bytes) =>
        StartsWithHeader(bytes)
        && bytes[HeaderSize..] is [byte token, .. var literals]
        && Lz4Decoder.TryLength(ref literals, token >> 4, out int count)
        && count >= "MZ".Length
        && literals.StartsWith("MZ"u8);
}
