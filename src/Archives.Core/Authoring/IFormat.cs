namespace Archives.Authoring;

/// <summary>
/// A probe and an open: implement <see cref="ICompressionFormat"/> or <see cref="IContainerFormat"/>. A format never
/// recurses, counts a budget or names another format. One instance serves every thread.
/// </summary>
/// <remarks>
/// The source that a format is given starts at position 0 and never throws for damage in the layers around it: it just
/// ends. When a format then says <see cref="ProblemCode.Truncated"/>, the engine reports the real cause instead.
/// </remarks>
public interface IFormat
{
    /// <summary>The lower-case name that users see.</summary>
    string Name { get; }

    /// <summary>
    /// The bytes that content of this format can start with, which spares it the probing of all other content. By
    /// default any.
    /// </summary>
    ReadOnlySpan<byte> FirstBytes => [];

    /// <summary>
    /// The marks by which it is found inside other files. By default none, and it is known only at a file's start.
    /// </summary>
    IReadOnlyList<Signature> Signatures => [];

    /// <summary>
    /// Says how sure it is that the sample is of this format. It runs for every file, so it must be quick, and must
    /// never throw.
    /// </summary>
    Confidence Probe(in Sample sample);

    /// <summary>
    /// The instance for an engine to use, which is this one by default. A format that has to ask others, as base64
    /// asks what its text decodes to, returns a copy that knows the engine's formats.
    /// </summary>
    /// <param name="formats">The formats that the engine was given, this one included.</param>
    IFormat Among(IReadOnlyList<IFormat> formats) => this;
}

/// <summary>Bytes in, bytes out.</summary>
public interface ICompressionFormat : IFormat
{
    /// <summary>File name endings, with their dot, that are dropped to name the decoded content.</summary>
    IReadOnlyList<string> Suffixes { get; }

    /// <summary>
    /// Returns the decoded bytes of all joined members. On damage the stream first delivers what it decoded, and throws
    /// <see cref="ArchiveException"/> from the next read. It consumes no byte past the valid data: the engine delivers
    /// what is left in <paramref name="source"/> as trailing or unread data. The engine disposes the stream, then the
    /// source.
    /// </summary>
    Stream Open(PeekStream source, FormatContext context);
}

/// <summary>Entries out.</summary>
public interface IContainerFormat : IFormat
{
    /// <summary>Whether the source has to seek.</summary>
    SourceAccess Access { get; }

    /// <summary>
    /// Whether a file of this format is no archive, but a carrier with an index of its own, as a document is. It is
    /// delivered whole, as a plain file, and its entries follow under its path. A reader that finds nothing to unpack
    /// returns no entries, and leaves no trace.
    /// </summary>
    bool IsCarrier => false;

    /// <summary>
    /// Starts reading. If this or the first <see cref="ContainerReader.Next"/> throws <see cref="ArchiveException"/>,
    /// the problem is reported and the raw bytes are delivered as a file. The engine disposes the reader, then the
    /// source.
    /// </summary>
    ContainerReader Open(PeekStream source, FormatContext context);
}

/// <summary>What a container needs of its source.</summary>
public enum SourceAccess
{
    /// <summary>It reads front to back, and may seek to skip where the source can.</summary>
    Forward,

    /// <summary>
    /// It is better with a source that seeks, so the engine holds content that fits the buffer. It streams the rest.
    /// </summary>
    RandomPreferred,

    /// <summary>It is only ever opened on a source that seeks.</summary>
    Random,
}

/// <summary>How sure a probe is. The surest wins; among equals, the format listed first.</summary>
public enum Confidence
{
    /// <summary>Not this format.</summary>
    None,

    /// <summary>
    /// Only the end can tell, and the sample has none. The engine gets at the end if it can and probes again; if it
    /// cannot, any other match is preferred. From a carrier format, it says that a
    /// <see cref="Signature.MarksWholeFile">mark</see> may follow, so that content which passes only once is held.
    /// </summary>
    Hinted,

    /// <summary>The archive lies behind other bytes, such as a launcher.</summary>
    Embedded,

    /// <summary>Short magic or none, confirmed by a trial decode.</summary>
    Weak,

    /// <summary>The format's magic, with sane fields.</summary>
    Magic,

    /// <summary>
    /// Like <see cref="Hinted"/>, but with such evidence that a match by magic alone is not opened in its place.
    /// </summary>
    Suspected,

    /// <summary>Structure that does not occur by chance, such as a header with a right checksum.</summary>
    Verified,

    /// <summary>A trailer that accounts for the whole content, whatever that starts with.</summary>
    Decisive,
}
