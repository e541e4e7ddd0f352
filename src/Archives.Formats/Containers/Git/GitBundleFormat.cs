namespace Archives.Formats.Containers.Git;

/// <summary>
/// A git bundle (gitformat-bundle(5)): lines with capabilities, prerequisites and references, an empty one, and a pack.
/// </summary>
internal sealed class GitBundleFormat : IContainerFormat
{
    public const int FirstLineLength = 16;

    public string Name => "git-bundle";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => "#"u8;

    public IReadOnlyList<Signature> Signatures => [new(Ending, offset: "# v2".Length, confirm: IsBundle)];

    private static ReadOnlySpan<byte> Ending => " git bundle\n"u8;

    private static ReadOnlySpan<byte> EmptyLine => "\n\n"u8;

    public Confidence Probe(in Sample sample) => IsBundle(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        while (source.Peek(EmptyLine.Length) is { Length: > 1 } text)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            int end = text.IndexOf(EmptyLine);
            if (end >= 0)
                return new PackReader(source, context, start: source.Position + end + EmptyLine.Length);
            source.Consume(text.Length - 1);
        }

        throw Damage.Truncated("The data ends inside the bundle's list of references.", source.Position);
    }

    /// <summary>A pack must follow the lines, unless they are too many to look through.</summary>
    private static bool IsBundle(ReadOnlySpan<byte> bytes)
    {
        const int FewLines = 4096;
        if (bytes is not [(byte)'#', (byte)' ', (byte)'v', (byte)'2' or (byte)'3', .. var rest]
            || !rest.StartsWith(Ending))
        {
            return false;
        }

        ReadOnlySpan<byte> lines = rest[..Math.Min(rest.Length, FewLines)];
        int end = lines.IndexOf(EmptyLine);
        return end >= 0 ? rest[end..].StartsWith("\n\nPACK"u8) : lines.Length == FewLines && !lines.Contains((byte)0);
    }
}
