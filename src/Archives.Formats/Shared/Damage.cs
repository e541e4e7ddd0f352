namespace Archives.Formats.Shared;

/// <summary>The problems that formats throw or report, and the limits that they check, worded in one place.</summary>
internal static class Damage
{
    public static ArchiveException Truncated(string message, long? offset = null) => new(ProblemCode.Truncated, message, offset);

    public static ArchiveException Corrupt(string message, long? offset = null, Exception? cause = null) => new(ProblemCode.Corrupt, message, offset, cause);

    public static ArchiveException HeaderMismatch(string message, long? offset = null) => new(ProblemCode.HeaderMismatch, message, offset);

    public static ArchiveException Unsupported(string what, long? offset = null) => new(ProblemCode.Unsupported, $"{what} is not supported.", offset);

    public static ArchiveException ChecksumMismatch(string what, ulong stored, ulong actual, long? offset = null) =>
        new(ProblemCode.ChecksumMismatch, $"{what} is {actual:x8}, but {stored:x8} is stored.", offset);

    public static ArchiveException ChecksumMismatch(string what, ReadOnlySpan<byte> stored, ReadOnlySpan<byte> actual, long? offset = null) =>
        new(ProblemCode.ChecksumMismatch, $"{what} is {Convert.ToHexStringLower(actual)}, but {Convert.ToHexStringLower(stored)} is stored.", offset);

    /// <summary>The same problem, with a sentence in front that says what it has cost.</summary>
    public static ArchiveException Prefixed(string sentence, Problem problem) =>
        new(problem.Code, $"{sentence} {problem.Message}", problem.Offset, problem.Cause);

    public static ArchiveException Locked(string what, bool passwordsOffered) => passwordsOffered
        ? new(ProblemCode.WrongPassword, $"{what} is encrypted, and none of the passwords fits.")
        : new(ProblemCode.Encrypted, $"{what} is encrypted, and no password was offered.");

    public static ArchiveException NoRoom(string what, long? offset = null) =>
        new(ProblemCode.LimitExceeded, $"The buffer has no room for {what}. Raise MaxBuffer (--max-buffer).", offset);

    public static ArchiveException MetadataTooLarge(string what, long size, ArchiveOptions options, long? offset = null) =>
        new(ProblemCode.LimitExceeded, $"{what} has {size} bytes, more than the limit of {options.MaxMetadata}. Raise MaxMetadata (--max-metadata).", offset);

    public static ArchiveException WindowTooLarge(string what, long size, ArchiveOptions options, long? offset = null) =>
        new(ProblemCode.LimitExceeded, $"{what} needs {size} bytes, more than the limit of {options.MaxWindow}. Raise MaxWindow (--max-window).", offset);
}
