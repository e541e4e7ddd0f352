namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// Finds a 7z archive among other bytes. Programs that read 7z hold its magic too, so the CRC must agree.
/// </summary>
internal static class SevenZipSignature
{
    public static Signature StartHeader { get; } = new(SignatureHeader.Magic, confirm: Confirm);

    private static bool Confirm(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= SignatureHeader.Size && new SignatureHeader(bytes) is { MajorVersion: 0, HasRightCrc: true };
}
