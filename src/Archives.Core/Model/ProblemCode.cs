namespace Archives;

/// <summary>The cause of a <see cref="Problem"/>.</summary>
public enum ProblemCode
{
    /// <summary>Valid data ended and other bytes follow. They arrive as an extra.</summary>
    TrailingData,

    /// <summary>An entry that the archive's directory omits. It arrives as an extra.</summary>
    UnlistedEntry,

    /// <summary>Two headers, or a header and the data, disagree. The real bytes are delivered.</summary>
    HeaderMismatch,

    /// <summary>The data ends early.</summary>
    Truncated,

    /// <summary>The structure is invalid.</summary>
    Corrupt,

    /// <summary>Content does not have the checksum stored for it.</summary>
    ChecksumMismatch,

    /// <summary>Content is encrypted, and no password was offered or none can be used.</summary>
    Encrypted,

    /// <summary>None of the passwords fits.</summary>
    WrongPassword,

    /// <summary>A known format or method that is not implemented. The raw bytes are delivered.</summary>
    Unsupported,

    /// <summary>A limit was reached. The message names the option to raise.</summary>
    LimitExceeded,

    /// <summary>Content with no format was opened as an archive.</summary>
    NotAnArchive,

    /// <summary>A file or folder in a walked folder could not be opened or read.</summary>
    Unreadable,

    /// <summary>
    /// Extraction left out an entry that would land outside the destination, or that cannot be named there.
    /// </summary>
    UnsafePath,

    /// <summary>Extraction left out an entry because its name is taken.</summary>
    Exists,

    /// <summary>The destination of an extraction failed, as a full disk does. The input is not at fault.</summary>
    Unwritable,
}

/// <summary>Whether a <see cref="Problem"/> cost any content.</summary>
public enum ProblemSeverity
{
    /// <summary>Something is odd, but everything was read.</summary>
    Warning,

    /// <summary>Some content was not read or not verified.</summary>
    Error,
}
