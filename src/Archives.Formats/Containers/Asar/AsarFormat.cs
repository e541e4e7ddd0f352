namespace Archives.Formats.Containers.Asar;

/// <summary>Electron's archives: a tree in JSON, and behind it the files as they are.</summary>
internal sealed class AsarFormat : IContainerFormat
{
    /// <summary>The JSON is a string in two nested Chromium pickles, each of which starts with its length.</summary>
    public const int HeaderSize = 16;

    private const int OuterSizeAt = 4, InnerSizeAt = 8, TextSizeAt = 12;

    public string Name => "asar";

    public SourceAccess Access => SourceAccess.RandomPreferred;

    public ReadOnlySpan<byte> FirstBytes => [sizeof(uint)];

    // The zero is the top of the text's length. The search needs a byte that text does not have.
    public IReadOnlyList<Signature> Signatures => [new("\0{\"files\":"u8, HeaderSize - 1, Starts)];

    public Confidence Probe(in Sample sample) => Starts(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        var header = new HeaderFields(source.Peek(HeaderSize));
        long dataStart = InnerSizeAt + header.UInt32(OuterSizeAt);
        var offers = new AsarOffers(source, header.UInt32(TextSizeAt), dataStart, context);
        return new OfferReader(offers.All(), source, context);
    }

    private static bool Starts(ReadOnlySpan<byte> head)
    {
        var header = new HeaderFields(head);
        return header.UInt32(0) == sizeof(uint)
            && header.UInt32(OuterSizeAt) == header.UInt32(InnerSizeAt) + sizeof(uint)
            && header.UInt32(InnerSizeAt) - header.UInt32(TextSizeAt) is >= sizeof(uint) and < 2 * sizeof(uint)
            && header.Byte(HeaderSize) == '{';
    }
}
