namespace Archives.Formats.FileSystems.Ext;

/// <summary>The incompatible features: a reader that does not know one of them must not read the volume.</summary>
[Flags]
internal enum Features : uint
{
    Compression = 0x1,
    FileTypes = 0x2,
    NeedsRecovery = 0x4,
    JournalDevice = 0x8,
    MetaGroups = 0x10,
    Extents = 0x40,

    /// <summary><c>64bit</c>: block numbers have a high half.</summary>
    Wide = 0x80,
    MountProtection = 0x100,
    FlexibleGroups = 0x200,
    AttributeInodes = 0x400,
    FolderData = 0x1000,
    ChecksumSeed = 0x2000,
    LargeFolders = 0x4000,
    InlineData = 0x8000,
    Encryption = 0x10000,
    CaseFolding = 0x20000,

    Supported = FileTypes | NeedsRecovery | MetaGroups | Extents | Wide | MountProtection | FlexibleGroups
        | AttributeInodes | ChecksumSeed | LargeFolders | InlineData | Encryption | CaseFolding,
}
