using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Git;

/// <summary>A git pack (gitformat-pack(5)): a header, objects that are each a zlib stream, and a checksum.</summary>
internal sealed class GitPackFormat : IContainerFormat
{
    public const int HeaderSize = 12;
    public const int CountOffset = 8;

    public string Name => "git-pack";

    /// <summary>A delta may have its base anywhere, and a blob has its path in trees anywhere.</summary>
    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => "P"u8;

    public IReadOnlyList<Signature> Signatures => [new("PACK\0\0\0"u8, confirm: StartsWithObject)];

    /// <summary>Git writes version 2, and reads version 3 in the same way.</summary>
    public static bool StartsWithMagic(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("PACK\0\0\0\x02"u8) || bytes.StartsWith("PACK\0\0\0\x03"u8);

    public Confidence Probe(in Sample sample) => StartsWithMagic(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => new PackReader(source, context, start: 0);

    private static bool StartsWithObject(ReadOnlySpan<byte> content)
    {
        ReadOnlySpan<byte> first = content[Math.Min(HeaderSize, content.Length)..];
        return StartsWithMagic(content)
            && (IsObject(first, ObjectHash.Sha1Size) || IsObject(first, ObjectHash.Sha256Size));
    }

    private static bool IsObject(ReadOnlySpan<byte> bytes, int idSize)
    {
        const int TrialInput = 1024, TrialOutput = 128;
        if (!ObjectHeader.TryParse(bytes, idSize, out ObjectHeader header))
            return false;
        ReadOnlySpan<byte> data = bytes[header.Length..Math.Min(bytes.Length, TrialInput)];
        DecodeResult trial = Codec.Zlib.Decode(data, stackalloc byte[TrialOutput]);
        return trial.Status == (header.Size > TrialOutput ? DecodeStatus.OutputFull : DecodeStatus.Done);
    }
}
