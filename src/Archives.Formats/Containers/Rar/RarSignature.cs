using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar;

/// <summary>One mark for both generations of the format, whose magics differ only after their sixth byte.</summary>
internal static class RarSignature
{
    public static IReadOnlyList<Signature> All { get; } = [new("Rar!\x1A\x07"u8, confirm: HasSoundArchiveHeader)];

    /// <summary>Programs that read RAR hold its magic too, so an archive header with a right CRC must follow.</summary>
    public static bool HasSoundArchiveHeader(ReadOnlySpan<byte> data)
    {
        if (data.StartsWith(Rar4Headers.Signature))
            return Rar4Headers.IsFirst(data[Rar4Headers.Signature.Length..]);
        return data.StartsWith(Rar5Headers.Signature) && Rar5Headers.IsFirst(data[Rar5Headers.Signature.Length..]);
    }
}
