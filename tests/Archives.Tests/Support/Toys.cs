namespace Archives.Tests.Support;

/// <summary>A compression that stores its content behind "TOY\0" and runs the test's code when it is opened.</summary>
internal sealed class ToyCompression(Func<PeekStream, FormatContext, Stream> open) : ICompressionFormat
{
    public string Name => "toy";

    public IReadOnlyList<string> Suffixes => [];

    public IReadOnlyList<Signature> Signatures { get; init; } = [];

    public static byte[] Wrap(byte[] content) => [.. "TOY\0"u8, .. content];

    public static ToyCompression Doing(Action<FormatContext> action) => new((source, context) =>
    {
        action(context);
        return new Rest(source);
    });

    public ArchiveEngine Engine(ArchiveOptions options = null) => new([.. BuiltInFormats.All, this], options);

    public Confidence Probe(in Sample sample) => sample.Head.StartsWith("TOY\0"u8) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context)
    {
        source.SkipTo(4);
        return open(source, context);
    }

    private sealed class Rest(PeekStream source) : ContentStream
    {
        public override int Read(Span<byte> buffer) => source.Read(buffer);
    }
}

/// <summary>So many copies of one byte.</summary>
internal sealed class Repeated(byte value, long count) : ContentStream
{
    private long _left = count;

    public override int Read(Span<byte> buffer)
    {
        int read = (int)Math.Min(buffer.Length, _left);
        buffer[..read].Fill(value);
        _left -= read;
        return read;
    }
}

/// <summary>One stream after another.</summary>
internal sealed class Joined(params Stream[] parts) : ContentStream
{
    public override int Read(Span<byte> buffer)
    {
        foreach (Stream part in parts)
        {
            if (part.Read(buffer) is > 0 and int read)
                return read;
        }

        return 0;
    }
}
