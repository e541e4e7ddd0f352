using System.Text;

namespace Archives.Formats.Shared;

/// <summary>How a format turns the text of a password into bytes.</summary>
internal enum PasswordEncoding
{
    Utf8,

    /// <summary>UTF-16, little-endian.</summary>
    Utf16,

    /// <summary>Nothing records it: new tools use UTF-8, and old ones the code page of their system.</summary>
    Unknown,
}

/// <summary>One spelling of a password in bytes. Never put it in a message.</summary>
internal sealed class Password
{
    private Password(string text, PasswordEncoding encoding, byte[] bytes)
    {
        Text = text;
        Encoding = encoding;
        Bytes = bytes;
    }

    public string Text { get; }

    public PasswordEncoding Encoding { get; }

    public byte[] Bytes { get; }

    /// <summary>Every likely spelling of a text, the likeliest first, and none twice.</summary>
    /// <param name="text">The password.</param>
    /// <param name="encoding">What the format says about its encoding.</param>
    /// <param name="nameEncoding">
    /// The caller's encoding of names, which tells of the system that wrote the archive.
    /// </param>
    public static IEnumerable<Password> Spellings(string text, PasswordEncoding encoding, Encoding? nameEncoding)
    {
        Encoding unicode =
            encoding == PasswordEncoding.Utf16 ? System.Text.Encoding.Unicode : System.Text.Encoding.UTF8;
        List<Password> spellings = [new(text, encoding, unicode.GetBytes(text))];
        yield return spellings[0];
        if (encoding != PasswordEncoding.Unknown)
            yield break;

        IEnumerable<Encoding> others = Ascii.IsValid(text) ? [] : CodePages.All;
        foreach (Encoding other in nameEncoding is null ? others : others.Prepend(nameEncoding))
        {
            if (TrySpell(text, other) is not { } bytes)
                continue;
            var spelling = new Password(text, encoding, bytes);
            if (spellings.Exists(spelling.HasSameBytes))
                continue;
            spellings.Add(spelling);
            yield return spelling;
        }
    }

    public bool HasSameBytes(Password? other) => other is not null && Bytes.AsSpan().SequenceEqual(other.Bytes);

    private static byte[]? TrySpell(string text, Encoding encoding)
    {
        try
        {
            byte[] bytes = encoding.GetBytes(text);
            return encoding.GetString(bytes) == text ? bytes : null;
        }
        catch (EncoderFallbackException)
        {
            // A caller's encoding may say in this way that it lacks a letter.
            return null;
        }
    }

    /// <summary>A class of its own, so that the tables are loaded only once a password needs them.</summary>
    private static class CodePages
    {
        private static readonly int[] Windows =
            [1252, 1251, 1250, 936, 932, 949, 950, 1253, 1254, 1255, 1256, 1257, 1258, 874];

        private static readonly int[] Dos =
            [437, 850, 866, 852, 720, 737, 775, 855, 857, 858, 860, 861, 862, 863, 864, 865, 869];

        public static Encoding[] All { get; } =
            [.. Dos.Concat(Windows).Select(CodePagesEncodingProvider.Instance.GetEncoding).OfType<Encoding>()];
    }
}
