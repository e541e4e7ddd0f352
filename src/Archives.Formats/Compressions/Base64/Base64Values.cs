using System.Buffers;
using System.Buffers.Text;
using System.Collections;
using System.Text;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Compressions.Base64Text;

/// <summary>
/// Tells base64 of a known format from all the other long words of a text, by the formats' signatures.
/// </summary>
internal sealed class Base64Values
{
    /// <summary>Helm encodes a release once, and Kubernetes encodes that again.</summary>
    public const int MaxLayers = 3;

    // Enough for a header and a short trial under two layers.
    private const int SampleCharacters = 4096;

    private const int StartCharacters = 3;

    // Magic further in is sought only in values that fill a line.
    private const int FurthestMagic = 512;
    private const int FullLine = 60;

    // zlib has no signature, since every PNG holds some. But what a program encodes with it starts with this byte.
    private const byte UsualZlibStart = 0x78;

    private static readonly SearchValues<byte> RunCharacters = SearchValues.Create(RunAlphabet);

    private readonly IFormat[] _formats;
    private readonly Signature[] _signatures;

    // Whether a value can start with two bytes, at the index that they make as a big-endian number.
    private readonly BitArray _starts = new(1 << 16);

    // For magic behind the start: four characters that it makes, and how far into the text they can lie.
    private readonly List<(byte[] Characters, int Reach)> _innerMarks = [];

    public Base64Values(IFormat[] formats)
    {
        _formats = formats;
        _signatures = [.. formats.SelectMany(format => format.Signatures).Where(signature => !signature.Magic.IsEmpty)];
        foreach (Signature signature in _signatures)
        {
            if (signature.Offset == 0)
                AddStart(signature.Magic.Span);
            else if (signature.Offset <= FurthestMagic)
                AddInnerMark(signature);
        }

        for (int flags = 0; flags <= byte.MaxValue; flags++)
        {
            if (ZlibHeader.Matches([UsualZlibStart, (byte)flags]))
                AddStart([UsualZlibStart, (byte)flags]);
        }
    }

    /// <summary>Both alphabets, and the characters that start an escape.</summary>
    public static ReadOnlySpan<byte> RunAlphabet =>
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/-_\\%"u8;

    /// <summary>A value starts where a run does, or behind an escaped line break or quotation mark within it.</summary>
    public int Locate(ReadOnlySpan<byte> run, int from)
    {
        if (run is [_, 0, ..])
            return from == 0 && MayStartWide(run) ? 0 : -1;

        // Nearly all runs are names and paths, which are short and have no escapes.
        int plainLength = run.IndexOfAnyExcept(Base64Scanner.Alphabet);
        if (plainLength is >= StartCharacters and < FullLine && !Escapes.Starts.Contains(run[plainLength]))
            return from == 0 && IsKnownStart(run) ? 0 : -1;
        if (from == 0 && MayStart(run))
            return 0;

        int end = run.IndexOfAnyExcept(RunCharacters) is >= 0 and int length ? length : run.Length;
        for (int at = from; at < end && run[at..end].IndexOfAny(Escapes.Starts) is >= 0 and int plain;)
        {
            (byte character, int size) = Escapes.First(run[(at + plain)..]);
            at += plain + size;
            if (Base64Scanner.ValueOf(character) < 0 && MayStart(run[at..]))
                return at;
        }

        return -1;
    }

    public bool Confirm(ReadOnlySpan<byte> text) => Confirm(text, MaxLayers);

    private static bool HasBinaryMagic(Signature signature, ReadOnlySpan<byte> bytes) =>
        signature.Magic.Length >= sizeof(int)
        && !Ascii.IsValid(signature.Magic.Span)
        && bytes[Math.Min(signature.Offset, bytes.Length)..].StartsWith(signature.Magic.Span);

    private bool Confirm(ReadOnlySpan<byte> text, int layers)
    {
        TextLayout layout = TextLayout.Of(text);
        int size = SampleCharacters * layout.Width;
        using var sample = new Base64Sample(text[..Math.Min(text.Length, size)], layout, isFinal: text.Length <= size);
        ReadOnlySpan<byte> bytes = sample.Bytes;
        foreach (Signature signature in _signatures)
        {
            // A long value that starts with binary magic is no accident, even if the sample is too short to confirm it.
            if (signature.Matches(bytes) || (!sample.IsWhole && HasBinaryMagic(signature, bytes)))
                return true;
        }

        if (bytes is [UsualZlibStart, ..])
            return Array.Exists(_formats, format => format.Probe(sample.ToProbe()) == Confidence.Weak);
        return layers > 1 && MayStart(bytes) && Confirm(bytes, layers - 1);
    }

    private bool MayStartWide(ReadOnlySpan<byte> run)
    {
        Span<byte> scratch = stackalloc byte[FullLine - 1];
        return MayStart(TextLayout.Of(run).Narrow(run[..Math.Min(run.Length, 2 * scratch.Length)], scratch));
    }

    private bool MayStart(ReadOnlySpan<byte> text)
    {
        Span<byte> start = stackalloc byte[StartCharacters];
        ReadOnlySpan<byte> rest = text;
        foreach (ref byte character in start)
        {
            (character, int length) = rest.IsEmpty ? default : Escapes.First(rest);
            rest = rest[length..];
        }

        return IsKnownStart(start) || HasInnerMark(text);
    }

    /// <summary>Three characters are eighteen bits, which is two bytes and a little.</summary>
    private bool IsKnownStart(ReadOnlySpan<byte> text)
    {
        int bits = (Base64Scanner.ValueOf(text[0]) << 12) | (Base64Scanner.ValueOf(text[1]) << 6) | Base64Scanner.ValueOf(text[2]);
        return bits >= 0 && _starts[bits >> 2];
    }

    private bool HasInnerMark(ReadOnlySpan<byte> text)
    {
        if (text.Length < FullLine || text[..FullLine].ContainsAnyExcept(RunCharacters))
            return false;
        foreach ((byte[] characters, int reach) in _innerMarks)
        {
            if (text[..Math.Min(text.Length, reach)].IndexOf(characters) >= 0)
                return true;
        }

        return false;
    }

    /// <summary>
    /// Two bytes decide the first two characters of their encoding, which are the bytes of the next layer.
    /// </summary>
    private void AddStart(ReadOnlySpan<byte> magic)
    {
        Span<byte> start = [magic[0], magic[1], 0, 0];
        for (int layer = 0; layer < MaxLayers; layer++)
        {
            _starts[(start[0] << 8) | start[1]] = true;
            Base64.EncodeToUtf8InPlace(start, 2, out _);
        }
    }

    private void AddInnerMark(Signature signature)
    {
        int skipped = (3 - (signature.Offset % 3)) % 3;
        if (signature.Magic.Length < skipped + 3)
            return;

        // Base64 is a third longer than its bytes. The rest is room for line breaks, indentation and escapes.
        string group = Convert.ToBase64String(signature.Magic.Span.Slice(skipped, 3));
        _innerMarks.Add((Encoding.ASCII.GetBytes(group), (2 * signature.Offset) + FullLine));
    }
}
