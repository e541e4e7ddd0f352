namespace Archives.Formats.Containers.Ole;

/// <summary>The runs of the file in which a stream lies, as far as they could be followed.</summary>
/// <param name="Runs">The runs, which all exist.</param>
/// <param name="Length">Their sum.</param>
/// <param name="Problem">Why the stream ends early, if it does.</param>
internal sealed record Chain(Extent[] Runs, long Length, ArchiveException? Problem = null)
{
    public static Chain Empty { get; } = new([], 0);

    /// <summary>The stream's bytes. A read behind them throws the problem.</summary>
    public ExtentSource In(ByteSource file) => new(file, Runs, Length) { Problem = Problem };

    /// <summary>Opens the stream, or what <paramref name="decode"/> makes of it.</summary>
    public EntryHandle Handle(Func<ByteSource, Stream>? decode = null) => new ChainHandle(this, decode);

    private sealed class ChainHandle(Chain chain, Func<ByteSource, Stream>? decode) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context)
        {
            ExtentSource stream = chain.In(source.AsByteSource());
            return decode is null ? new ByteSourceStream(stream) : decode(stream);
        }
    }
}
