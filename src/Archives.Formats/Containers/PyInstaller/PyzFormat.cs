using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Containers.PyInstaller;

/// <summary>PyInstaller's archive of compiled modules: a header, a zlib stream for each, and an index.</summary>
internal sealed class PyzFormat : IContainerFormat
{
    private const int IndexOffset = 8;
    private const int EncryptionFlag = 12;
    private const int HeaderSize = 17;

    public string Name => "pyz";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => "P"u8;

    public IReadOnlyList<Signature> Signatures => [new("PYZ\0"u8, confirm: StartsWithModule)];

    public Confidence Probe(in Sample sample) => StartsWithHeader(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        ReadOnlySpan<byte> head = source.Peek(HeaderSize + ZlibHeader.Size);
        if (IsEncrypted(head))
        {
            const string Message = "The modules are encrypted, and are not decrypted. The program holds the key, in "
                + "pyimod00_crypto_key.pyc.";
            throw new ArchiveException(ProblemCode.Encrypted, Message);
        }

        var covered = new Coverage();
        covered.Add(0, HeaderSize);
        var index = new PyzIndex(source, context, new HeaderFields(head, isBigEndian: true).UInt32(IndexOffset));
        return new ListedReader(index.Files(covered), source, context, covered);
    }

    /// <summary>After the magic comes that of Python's compiled files: a version of two bytes, and CR LF.</summary>
    private static bool StartsWithHeader(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= HeaderSize && bytes.StartsWith("PYZ\0"u8) && bytes[6..].StartsWith("\r\n"u8);

    private static bool StartsWithModule(ReadOnlySpan<byte> bytes) =>
        StartsWithHeader(bytes) && (ZlibHeader.Matches(bytes[HeaderSize..]) || IsEncrypted(bytes));

    private static bool IsEncrypted(ReadOnlySpan<byte> bytes) =>
        new HeaderFields(bytes).Has(EncryptionFlag, [1, 0, 0, 0, 0]) && !ZlibHeader.Matches(bytes[HeaderSize..]);
}
