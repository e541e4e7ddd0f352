using System.Text;
using Microsoft.Extensions.Logging;

namespace Archives;

/// <summary>
/// How an engine reads. One set of limits serves the whole walk of one input, and counts real bytes, not declared ones.
/// </summary>
public sealed record ArchiveOptions
{
    /// <summary>
    /// How many names a path may have after the input's own. A deeper archive is delivered as a plain file.
    /// </summary>
    public int MaxDepth { get; init; } = 16;

    /// <summary>How many compressions may be stacked. What lies under more is delivered as a plain file.</summary>
    public int MaxCompressions { get; init; } = 8;

    /// <summary>
    /// How many bytes may be decoded before the walk ends. Other work, such as deriving keys, is held to it too.
    /// </summary>
    /// <value>
    /// Null means 2 GiB, or 2,000 times the input's length if that is more; long runs of zeros in a container then
    /// count a quarter. For a stream that cannot seek, the length is what has been consumed.
    /// </value>
    public long? MaxBytes { get; init; }

    /// <summary>How many entries may be met before the walk ends.</summary>
    public long MaxEntries { get; init; } = 10_000_000;

    /// <summary>How many bytes may be held: for random access, indexes, caches and decoding ahead.</summary>
    public long MaxBuffer { get; init; } = 256 << 20;

    /// <summary>The size in bytes of one piece of metadata, such as a comment or an extended header.</summary>
    public int MaxMetadata { get; init; } = 16 << 20;

    /// <summary>
    /// How many bytes content may fill of a decoder's window. All open layers together may fill twice as many.
    /// </summary>
    public int MaxWindow { get; init; } = 256 << 20;

    /// <summary>
    /// How long one input may take, the visitor's time included. Then its walk ends with
    /// <see cref="ProblemCode.LimitExceeded"/> and a summary. Null means no limit.
    /// </summary>
    public TimeSpan? MaxTime { get; init; }

    /// <summary>
    /// Whether a walk sets <see cref="ArchiveEntry.Sha256"/> of each nested archive before it enters that, so that a
    /// visitor can skip those that it knows. Such an archive is read twice: in place, from memory or by decoding again.
    /// </summary>
    public bool HashArchives { get; init; }

    /// <summary>
    /// Whether a walk searches plain files for packed content, such as a gzip in a program or base64 of a zip in a
    /// script. Such a file is delivered whole, and what it holds follows under its path. Every file is then read to
    /// its end, even if the visitor reads none of it.
    /// </summary>
    public bool SearchCarriers { get; init; } = true;

    /// <summary>How bytes after the end of valid data are reported. They are delivered in any case.</summary>
    public TrailingDataPolicy TrailingData { get; init; }

    /// <summary>The encoding of names that are not UTF-8. Null: the custom of each format.</summary>
    public Encoding? NameEncoding { get; init; }

    /// <summary>
    /// Globs that choose what a walk or a reader delivers; none means everything. A pattern without <c>/</c> matches
    /// the base name. A walk enters archives whether or not they match, unless <see cref="EnterOnlyIncluded"/> is set.
    /// </summary>
    public IReadOnlyList<string> Include { get; init; } = [];

    /// <summary>
    /// Whether a walk passes over what <see cref="Include"/> does not match, without looking for archives in it. A
    /// nested archive must then match to be entered.
    /// </summary>
    public bool EnterOnlyIncluded { get; init; }

    /// <summary>Globs for files, folders and archives that are passed over unread.</summary>
    public IReadOnlyList<string> Exclude { get; init; } = [];

    /// <summary>Passwords to try, in order.</summary>
    public IReadOnlyList<string> Passwords { get; init; } = [];

    /// <summary>
    /// Gives passwords for an encrypted entry or archive, which are tried after <see cref="Passwords"/>.
    /// </summary>
    public Func<EntryPath, IEnumerable<string>>? PasswordProvider { get; init; }

    /// <summary>
    /// Whether to verify checksums over a whole disk image or partition, which takes a pass of its own.
    /// </summary>
    public bool VerifyImage { get; init; }

    /// <summary>
    /// About how many threads may decode, over all the inputs of this engine. Results and their order do not depend on
    /// it.
    /// </summary>
    public int Threads { get; init; } = 1;

    /// <summary>Where the engine logs.</summary>
    public ILoggerFactory? LoggerFactory { get; init; }

    /// <summary>
    /// For tests: short forward-only content stays forward-only, so that small files reach the streaming code.
    /// </summary>
    internal bool KeepForwardOnly { get; init; }
}

/// <summary>How bytes after the end of valid data are reported.</summary>
public enum TrailingDataPolicy
{
    /// <summary>As a warning.</summary>
    Report,

    /// <summary>Not at all.</summary>
    Ignore,

    /// <summary>As an error.</summary>
    Error,
}
