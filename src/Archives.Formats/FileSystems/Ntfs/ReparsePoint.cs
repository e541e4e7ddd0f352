using System.Text;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>
/// A value by which a file is a link, or is left to a driver ([MS-FSCC] 2.1.2). It may hold anything.
/// </summary>
internal readonly ref struct ReparsePoint(ReadOnlySpan<byte> bytes)
{
    public const int MaxSize = 16 << 10;

    private const uint JunctionTag = 0xA0000003;
    private const uint SymlinkTag = 0xA000000C;
    private const uint LinuxSymlinkTag = 0xA000001D;
    private const uint OverlayTag = 0x80000017;
    private const uint DeduplicationTag = 0x80000013;
    private const uint CloudTag = 0x9000001A;
    private const uint CloudVariantMask = 0xF000;

    private const int DataLengthAt = 4;
    private const int TargetOffsetAt = 8;
    private const int TargetLengthAt = 10;
    private const int JunctionNamesAt = 16;
    private const int SymlinkNamesAt = 20;
    private const int LinuxTargetAt = 12;
    private const int ProviderAt = 12;
    private const int AlgorithmAt = 20;
    private const int FileProvider = 2;

    private readonly HeaderFields _fields = new(bytes);

    public uint Tag => (uint)_fields.UInt32(0);

    /// <summary>How the Windows Overlay Filter has compressed the file, if it has.</summary>
    public uint? WofAlgorithm =>
        Tag == OverlayTag && _fields.UInt32(ProviderAt) == FileProvider ? (uint)_fields.UInt32(AlgorithmAt) : null;

    /// <summary>What a link points at, with slashes. It is empty for anything else.</summary>
    public ReadOnlySpan<byte> Target => Tag switch
    {
        JunctionTag => WindowsTarget(JunctionNamesAt),
        SymlinkTag => WindowsTarget(SymlinkNamesAt),
        LinuxSymlinkTag => _fields.Slice(LinuxTargetAt, Math.Max(0, _fields.UInt16(DataLengthAt) - sizeof(uint))),
        _ => [],
    };

    /// <summary>What a file with this tag is, if its bytes are not where they belong.</summary>
    public static string Describe(uint tag) => tag switch
    {
        DeduplicationTag => "A deduplicated file",
        OverlayTag => "A file that the Windows Overlay Filter keeps elsewhere",
        _ when (tag & ~CloudVariantMask) == CloudTag => "A placeholder for a file in the cloud",
        _ => $"A placeholder with the reparse tag {tag:x8}",
    };

    private byte[] WindowsTarget(int namesAt)
    {
        long start = namesAt + _fields.UInt16(TargetOffsetAt);
        ReadOnlySpan<byte> name = _fields.Slice(start, _fields.UInt16(TargetLengthAt));
        string path = Encoding.Unicode.GetString(name).Replace('\\', '/');

        // An absolute path is stored as the kernel spells it.
        const string KernelPrefix = "/??/";
        bool isAbsolute = path.StartsWith(KernelPrefix, StringComparison.Ordinal);
        return Encoding.UTF8.GetBytes(isAbsolute ? path[KernelPrefix.Length..] : path);
    }
}
