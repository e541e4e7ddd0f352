using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Compressions.AndroidBackup;

/// <summary>What <c>adb backup</c> writes: lines of text, then a tar that may be compressed and encrypted.</summary>
internal sealed class AndroidBackupFormat : ICompressionFormat
{
    public string Name => "android-backup";

    public IReadOnlyList<string> Suffixes => [".ab"];

    public ReadOnlySpan<byte> FirstBytes => "A"u8;

    // Xiaomi's backups have lines of their own in front.
    public IReadOnlyList<Signature> Signatures => [new(BackupHeader.Magic, confirm: IsConfirmed)];

    public Confidence Probe(in Sample sample) =>
        BackupHeader.Read(sample.Head) is null ? Confidence.None : Confidence.Magic;

    public Stream Open(PeekStream source, FormatContext context)
    {
        BackupHeader header = BackupHeader.Read(source.Peek(BackupHeader.LargestSize))
            ?? throw Damage.Corrupt("The data does not start with the header of an Android backup.", 0);
        if (header.IsEncrypted)
        {
            Stream plaintext = BackupCipher.Open(source, header, context);
            return header.IsCompressed
                ? new PackedStream(plaintext, packed => Codec.Zlib.Open(packed, context), context)
                : plaintext;
        }

        source.Consume(header.Size);
        return header.IsCompressed ? Codec.Zlib.Open(source, context) : new Rest(source);
    }

    /// <summary>Programs that write backups hold the header too, so what follows it must fit.</summary>
    private static bool IsConfirmed(ReadOnlySpan<byte> head)
    {
        const int TarMagicAt = 257;
        if (BackupHeader.Read(head) is not { } header)
            return false;
        ReadOnlySpan<byte> rest = head[header.Size..];
        if (header.IsEncrypted)
            return BackupCipher.StartsWithSalt(rest);
        return header.IsCompressed ? ZlibHeader.Matches(rest) : new HeaderFields(rest).Has(TarMagicAt, "ustar"u8);
    }

    private sealed class Rest(PeekStream source) : ContentStream
    {
        public override int Read(Span<byte> buffer) => source.Read(buffer);
    }
}
