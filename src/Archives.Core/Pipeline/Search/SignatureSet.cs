namespace Archives.Pipeline;

/// <summary>The signatures of an engine's formats, compiled for <see cref="Sieve"/>.</summary>
internal sealed class SignatureSet
{
    private readonly List<Mark> _magics = [];

    public SignatureSet(IFormat[] formats)
    {
        foreach (IFormat format in formats)
        {
            foreach (Signature signature in format.Signatures)
                Add(new Mark(format, signature));
        }
    }

    /// <summary>All magic. It is made on first use, and threads that race make equal ones.</summary>
    public AnchorFilter Anchors => field ??= new(_magics);

    /// <summary>The few that have to be sought in text too.</summary>
    public List<Mark> MagicsInText { get; } = [];

    /// <summary>The first four bytes of that magic, if there is just one, as with the built-in formats.</summary>
    public ReadOnlySpan<byte> OnlyMagicInText =>
        MagicsInText is [{ Signature.Magic: { Length: >= Anchor.Size } magic }] ? magic.Span[..Anchor.Size] : default;

    /// <summary>
    /// The characters of runs. Set n holds those whose high four bits are n, which makes the test exact.
    /// </summary>
    public NibbleTables Alphabet { get; } = new();

    public List<Mark> Runs { get; } = [];

    /// <summary>How far before the bytes that give it away a format may start.</summary>
    public int Reach { get; private set; } = Sieve.BlockSize;

    private void Add(Mark mark)
    {
        Signature signature = mark.Signature;
        (signature.Alphabet is null ? _magics : Runs).Add(mark);
        if (signature is { IsText: true, Alphabet: null })
            MagicsInText.Add(mark);
        Reach = Math.Max(Reach, signature.Offset + signature.Magic.Length);
        foreach (byte character in signature.Alphabet ?? [])
            Alphabet.Add(character >> 4, ByteSet.Of(character));
    }
}
