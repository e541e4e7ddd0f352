using System.Text;
using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

internal enum Token
{
    End,
    Number,
    Name,
    String,

    /// <summary>A keyword, an operator, or anything else that is no other token.</summary>
    Word,
    Comment,
    ArrayStart,
    ArrayEnd,
    DictionaryStart,
    DictionaryEnd,
}

/// <summary>The tokens of ISO 32000-1, 7.2, which files, content streams and CMaps share.</summary>
internal sealed class Lexer(Stream stream, Budget budget)
{
    private const int LongestWord = 64 << 10;
    private const int WorkPerToken = 24;

    private byte[] _text = new byte[64];
    private int _length;

    public ByteCursor Cursor { get; } = new(stream, budget);

    /// <summary>Where the token starts.</summary>
    public long Start { get; private set; }

    /// <summary>The token's bytes, without escapes.</summary>
    public ReadOnlySpan<byte> Text => _text.AsSpan(0, _length);

    public string Name => Encoding.Latin1.GetString(Text);

    public double Number { get; private set; }

    /// <summary>Whether a string had neither escapes nor hexadecimal digits.</summary>
    public bool IsSpelledOut { get; private set; }

    public static bool IsSpace(int value) => value is ' ' or '\n' or '\r' or '\t' or '\f' or 0;

    /// <summary>The value of a hexadecimal digit, or -1.</summary>
    public static int HexValue(int digit) =>
        !char.IsAsciiHexDigit((char)digit) ? -1 : digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10;

    public void SkipSpace()
    {
        while (IsSpace(Cursor.Peek()))
            Cursor.Read();
    }

    /// <param name="opensStrings">False among bytes that may be anything, where a string could swallow objects.</param>
    public Token Next(bool opensStrings = true)
    {
        SkipSpace();
        Start = Cursor.Position;
        _length = 0;
        int first = Cursor.Read();
        Token token = first switch
        {
            ByteCursor.End => Token.End,
            '%' => ReadComment(),
            '/' => ReadName(),
            '[' => Token.ArrayStart,
            ']' => Token.ArrayEnd,
            '(' when opensStrings => ReadLiteralString(),
            '<' when opensStrings => Cursor.TrySkip('<') ? Token.DictionaryStart : ReadHexString(),
            '>' when Cursor.TrySkip('>') => Token.DictionaryEnd,
            _ => ReadWord(first),
        };
        budget.Charge(WorkPerToken);
        return token;
    }

    private static bool IsRegular(int value) =>
        !IsSpace(value)
        && value is not (ByteCursor.End or '(' or ')' or '<' or '>' or '[' or ']' or '{' or '}' or '/' or '%');

    private void Append(int value)
    {
        if (_length == _text.Length)
        {
            budget.CheckSize("A string", _length + 1L);
            Array.Resize(ref _text, (int)Math.Min(_length * 2L, Array.MaxLength));
        }

        _text[_length++] = (byte)value;
    }

    private Token ReadComment()
    {
        while (_length < LongestWord && Cursor.Peek() is not (ByteCursor.End or '\n' or '\r'))
            Append(Cursor.Read());
        return Token.Comment;
    }

    private Token ReadName()
    {
        while (_length < LongestWord && IsRegular(Cursor.Peek()))
        {
            int value = Cursor.Read();
            if (value == '#' && Cursor.Peek(2) is [byte high, byte low] && (HexValue(high) | HexValue(low)) >= 0)
                value = (HexValue(Cursor.Read()) << 4) | HexValue(Cursor.Read());
            Append(value);
        }

        return Token.Name;
    }

    private Token ReadWord(int first)
    {
        Append(first);
        while (_length < LongestWord && IsRegular(first) && IsRegular(Cursor.Peek()))
            Append(Cursor.Read());
        return TryParseNumber() ? Token.Number : Token.Word;
    }

    /// <summary>
    /// Like viewers, it takes numbers such as <c>--1</c> and <c>0.0-1</c>, which some producers write.
    /// </summary>
    private bool TryParseNumber()
    {
        double digits = 0;
        double divisor = 1;
        bool isFraction = false;
        foreach (byte character in Text)
        {
            if (char.IsAsciiDigit((char)character))
            {
                digits = (digits * 10) + (character - '0');
                divisor *= isFraction ? 10 : 1;
            }
            else if (character is not ((byte)'.' or (byte)'-' or (byte)'+'))
            {
                return false;
            }

            isFraction |= character == '.';
        }

        Number = (Text[0] == '-' ? -digits : digits) / divisor;
        return true;
    }

    private Token ReadLiteralString()
    {
        IsSpelledOut = true;
        for (int depth = 1; ;)
        {
            int value = ReadInString();
            depth += value == '(' ? 1 : value == ')' ? -1 : 0;
            if (depth == 0)
                return Token.String;
            if (value == '\\')
                ReadEscape();
            else
                Append(value);
        }
    }

    private void ReadEscape()
    {
        IsSpelledOut = false;
        int value = ReadInString();
        if (value == '\r')
        {
            Cursor.TrySkip('\n');
        }
        else if (value is >= '0' and <= '7')
        {
            value -= '0';
            for (int digits = 1; digits < 3 && Cursor.Peek() is >= '0' and <= '7'; digits++)
                value = (value << 3) | (Cursor.Read() - '0');
            Append(value);
        }
        else if (value != '\n')
        {
            Append(value switch { 'n' => '\n', 'r' => '\r', 't' => '\t', 'b' => '\b', 'f' => '\f', _ => value });
        }
    }

    private Token ReadHexString()
    {
        IsSpelledOut = false;
        bool isHighDigit = true;
        for (int character = ReadInString(); character != '>'; character = ReadInString())
        {
            if (IsSpace(character))
                continue;
            int digit = HexValue(character);
            if (digit < 0)
                throw Damage.Corrupt($"A hexadecimal string holds the byte {character:x2}.");
            if (isHighDigit)
                Append(digit << 4);
            else
                _text[_length - 1] |= (byte)digit;
            isHighDigit = !isHighDigit;
        }

        return Token.String;
    }

    private int ReadInString() =>
        Cursor.Read() is >= 0 and int value ? value : throw Damage.Corrupt("A string is never closed.");
}
