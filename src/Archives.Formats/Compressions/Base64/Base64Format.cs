using System.Buffers;

// Not named after the folder: that would hide the runtime's Base64 class from every format.
namespace Archives.Formats.Compressions.Base64Text;

/// <summary>Base64 text that holds an archive or a compressed stream. Any other base64, such as a key, stays the text that it is.</summary>
/// <param name="others">The formats that the decoded bytes are shown to.</param>
internal sealed class Base64Format(IReadOnlyList<IFormat> others) : ICompressionFormat
{
    // Hardly any text starts with a word this long, and nobody wraps base64 more narrowly.
    private const int FirstWord = 16;
    private const int MaxLeadingSpace = 256;

    // Helm encodes a release once, and Kubernetes encodes that again.
    private const int MaxLayers = 3;

    public string Name => "base64";

    public IReadOnlyList<string> Suffixes => [".b64", ".base64"];

    public Confidence Probe(in Sample sample) => Matches(sample.Head, sample.Head.Length == sample.Length, MaxLayers) ? Confidence.Weak : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new Base64Content(source);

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
        int characters = text.Length / layout.Width;
        byte[] buffer = ArrayPool<byte>.Shared.Rent(text.Length);
        Base64Scanner scanner = default;
        (_, int written) = scanner.Decode(layout.Narrow(text, buffer.AsSpan(characters)), isWhole, buffer.AsSpan(0, characters));
        ReadOnlySpan<byte> decoded = buffer.AsSpan(0, written);
        Sample sample = scanner.HasEnded ? new Sample(decoded, decoded, written, "") : new Sample(decoded, default, null, "");

        bool found = false;
        for (int i = 0; i < others.Count && !found; i++)
            found = others[i] != this && others[i].Probe(sample) > Confidence.Hinted;
        found = found || Matches(decoded, scanner.HasEnded, layers - 1);
        ArrayPool<byte>.Shared.Return(buffer);
        return found;
    }
}
