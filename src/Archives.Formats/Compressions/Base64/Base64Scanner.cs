using System.Buffers;
using System.Buffers.Text;

namespace Archives.Formats.Compressions.Base64Text;

/// <summary>
/// Decodes base64 (RFC 4648, either alphabet, padded or not) and finds where it ends. Words of prose are valid base64
/// too, and decoding them would hide them, so a word after white space belongs to the data only if it looks like its
/// next line.
/// </summary>
/// <remarks>A mutable struct: a copy of it is a checkpoint.</remarks>
/// <param name="values">Knows the start of another value. Without it, only padding or a short line ends one.</param>
internal struct Base64Scanner(Base64Values? values)
{
    /// <summary>How many characters it needs to judge a word.</summary>
    public const int LookAhead = 1024;

    // A word this long is data wherever it stands. The narrowest wrapping in common use is Ruby's.
    private const int LongWord = 60;

    // A first line this long was not wrapped.
    private const int UnwrappedLine = 256;

    public static readonly SearchValues<byte> Alphabet =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/-_"u8);

    private static readonly sbyte[] Values = ListValues();

    private bool _inWord;
    private bool _afterSpace;

    // Whether padding or a short line has ended the encoded data, so that only another run of it can follow.
    private bool _closed;

    // The lengths of the first word and of the current one, counted no further than UnwrappedLine.
    private int _width;
    private int _length;

    private int _bits;
    private int _bitCount;

    public bool HasEnded { get; private set; }

    /// <summary>Whether the data ended one character into a group of four, which no bytes encode to.</summary>
    public readonly bool IsCutShort => HasEnded && _bitCount == 6;

    /// <summary>The six bits that a character stands for, or -1.</summary>
    public static int ValueOf(int character) => (uint)character < (uint)Values.Length ? Values[character] : -1;

    public static bool IsSpace(int character) => character is ' ' or '\t' or '\r' or '\n';

    /// <summary>
    /// Decodes as much as it can judge, which is something unless fewer than <see cref="LookAhead"/> characters are
    /// given and more follow.
    /// </summary>
    /// <param name="text">One byte for each character.</param>
    /// <param name="isFinal">Whether the text ends here.</param>
    /// <param name="output">At least as long as the text.</param>
    public (int Consumed, int Written) Decode(ReadOnlySpan<byte> text, bool isFinal, Span<byte> output)
    {
        int at = 0, written = 0;
        while (at < text.Length && !HasEnded)
        {
            ReadOnlySpan<byte> rest = text[at..];
            if (_inWord)
            {
                int length = WordLength(rest);
                written += DecodeWord(rest[..length], output[written..]);
                at += length;
                _length = Math.Min(_length + length, UnwrappedLine);
                if (length < rest.Length)
                    EndWord();
            }
            else if (IsSpace(rest[0]) || rest[0] == '=')
            {
                _afterSpace = rest[0] != '=';
                _closed |= rest[0] == '=';
                at++;
            }
            else if (rest.Length >= LookAhead || isFinal)
            {
                StartWord(rest[..Math.Min(rest.Length, LookAhead)]);
            }
            else
            {
                break;
            }
        }

        HasEnded |= isFinal;
        return (at, written);
    }

    private static int WordLength(ReadOnlySpan<byte> text) =>
        text.IndexOfAnyExcept(Alphabet) is >= 0 and int length ? length : text.Length;

    private static bool EndsLine(ReadOnlySpan<byte> text) =>
        text.TrimStart((byte)'=').TrimStart(" \t"u8) is [] or [(byte)'\r' or (byte)'\n' or 0, ..];

    private void StartWord(ReadOnlySpan<byte> text)
    {
        int length = WordLength(text);
        bool isData = length > 0 && (_width == 0 || !_afterSpace || length >= LongWord || IsNextLine(text, length));
        if (!isData || (_closed && _bitCount == 6))
        {
            HasEnded = true;
            return;
        }

        // Pieces that were encoded one by one and then joined each start a group of their own.
        if (_closed || (_afterSpace && _bitCount != 0 && values?.Confirm(text[..length]) == true))
            _bitCount = 0;
        _inWord = true;
        _length = 0;
    }

    /// <summary>Judges a short word behind white space.</summary>
    private readonly bool IsNextLine(ReadOnlySpan<byte> text, int length)
    {
        // Behind one long line, a word that is no whole number of groups is the end of a here-document or the like.
        bool isPadded = text[length..] is [(byte)'=', ..];
        if (_closed || (_width == UnwrappedLine && !isPadded && length % 4 != 0))
            return false;
        return length == _width || EndsLine(text[length..]);
    }

    private void EndWord()
    {
        _width = _width == 0 ? _length : _width;
        _inWord = false;
        _afterSpace = false;
        _closed = _length < Math.Min(_width, LongWord);
    }

    private int DecodeWord(ReadOnlySpan<byte> word, Span<byte> output)
    {
        int at = 0, written = 0;
        while (_bitCount != 0 && at < word.Length)
            written += DecodeCharacter(word[at++], output[written..]);

        // Each of the runtime's decoders takes whole groups until it meets a character of the other alphabet.
        int groupsEnd = at + ((word.Length - at) & ~3);
        Base64.DecodeFromUtf8(word[at..groupsEnd], output[written..], out int used, out int made, isFinalBlock: false);
        (at, written) = (at + used, written + made);
        if (at < groupsEnd)
        {
            Base64Url.DecodeFromUtf8(word[at..groupsEnd], output[written..], out used, out made, isFinalBlock: false);
            (at, written) = (at + used, written + made);
        }

        while (at < word.Length)
            written += DecodeCharacter(word[at++], output[written..]);
        return written;
    }

    private int DecodeCharacter(byte character, Span<byte> output)
    {
        _bits = (_bits << 6) | ValueOf(character);
        _bitCount += 6;
        if (_bitCount < 8)
            return 0;
        _bitCount -= 8;
        output[0] = (byte)(_bits >> _bitCount);
        return 1;
    }

    /// <summary>A table, because branches on the kind of character cannot be predicted.</summary>
    private static sbyte[] ListValues()
    {
        const string Digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        sbyte[] values = new sbyte[128];
        for (int character = 0; character < values.Length; character++)
            values[character] = (sbyte)Digits.IndexOf((char)character);
        values['-'] = values['+'];
        values['_'] = values['/'];
        return values;
    }
}
