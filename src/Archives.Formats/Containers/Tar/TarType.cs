namespace Archives.Formats.Containers.Tar;

/// <summary>The type flag of a header. POSIX has a reader take any other value for a regular file.</summary>
internal enum TarType : byte
{
    OldFile = 0,
    File = (byte)'0',
    Hardlink = (byte)'1',
    Symlink = (byte)'2',
    CharacterDevice = (byte)'3',
    BlockDevice = (byte)'4',
    Directory = (byte)'5',
    Fifo = (byte)'6',
    Pax = (byte)'x',
    PaxGlobal = (byte)'g',

    GnuDumpDirectory = (byte)'D',
    GnuLongLink = (byte)'K',
    GnuLongName = (byte)'L',
    GnuContinuation = (byte)'M',
    GnuRenames = (byte)'N',
    GnuSparse = (byte)'S',
    GnuLabel = (byte)'V',

    /// <summary>A file's metadata without its content, although the size field is set.</summary>
    StarInode = (byte)'I',

    SolarisAcl = (byte)'A',
    SolarisAttribute = (byte)'E',
    SolarisPax = (byte)'X',
}
