// Not named after the folder: that would hide the runtime's Base64 class from every format.
namespace Archives.Formats.Compressions.Base64Text;

/// <summary>
/// Base64 text that holds an archive or a compressed stream. Any other base64, such as a key, stays the text that it
/// is.
/// </summary>
/// <param name="formats">The formats that the decoded bytes are shown to.</param>
internal sealed class Base64Format(IReadOnlyList<IFormat> formats) : ICompressionFormat
{
    // Hardly any text starts with a word this long, and nobody wraps base64 more narrowly.
    private const int FirstWord = 16;
    private const int MaxLeadingSpace = 256;

    private IFormat[] Others => field ??= [.. formats.Where(format => format is not Base64Format)];

    private Base64Values Values => field ??= new Base64Values(Others);

    public string Name => "base64";

    public IReadOnlyList<string> Suffixes => [".b64", ".base64"];

    public IReadOnlyList<Signature> Signatures =>
        field ??= [Signature.OfRun(Base64Values.RunAlphabet, Values.Locate, Values.Confirm)];

    public IFormat Among(IReadOnlyList<IFormat> formats) => new Base64Format(formats);

    public Confidence Probe(in Sample sample) =>
        Matches(sample.Head, sample.Head.Length == sample.Length, Base64Values.MaxLayers)
            ? Confidence.Weak
            : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new Base64Content(source, Values);

    private static bool StartsWithLongWord(ReadOnlySpan<byte> text, TextLayout layout)
    {
        int lastStart = Math.Min((text.Length >> (layout.Width - 1)) - FirstWord, MaxLeadingSpace);
        int start = 0;
        while (start <= lastStart && Base64Scanner.IsSpace(layout.At(text, start)))
            start++;
        if (start > lastStart)
            return false;
        for (int i = start; i < start + FirstWord; i++)
        {
            if (Base64Scanner.ValueOf(layout.At(text, i)) < 0)
                return false;
        }

        return true;
    }

    private bool Matches(ReadOnlySpan<byte> head, bool isWhole, int layers)
    {
        TextLayout layout = TextLayout.Of(head);
        ReadOnlySpan<byte> text = head[layout.MarkSize..];
        return layers > 0 && StartsWithLongWord(text, layout) && HoldsKnownFormat(text, layout, isWhole, layers);
    }

    private bool HoldsKnownFormat(ReadOnlySpan<byte> text, TextLayout layout, bool isWhole, int layers)
    {
        using var decoded = new Base64Sample(text, layout, isWhole);
        foreach (IFormat format in Others)
        {
            if (format.Probe(decoded.ToProbe()) > Confidence.Hinted)
                return true;
        }

        return Matches(decoded.Bytes, decoded.IsWhole, layers - 1);
    }
}
