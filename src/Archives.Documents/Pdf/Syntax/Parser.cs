using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>Makes values of tokens, each within a bound on its depth and its size.</summary>
internal sealed class Parser(Lexer lexer, Resolver resolve, Budget budget)
{
    private const int MaxDepth = 100;
    private const int SizeOfValue = 32;
    private const int SizeOfContainer = 128;

    /// <summary>About how much memory the last value takes.</summary>
    public long Size { get; private set; }

    /// <summary>Whether the last value has a string in it.</summary>
    public bool HasStrings { get; private set; }

    public Lexer Lexer => lexer;

    public Func<byte[], byte[]>? Decrypt { get; set; }

    /// <summary>Reads the value of an indirect object, from a stream that seeks.</summary>
    public object? ReadObject()
    {
        object? value = Read(NextToken());
        if (value is not double number)
            return value;

        long end = lexer.Cursor.Position;
        bool hasGeneration = lexer.Next(opensStrings: false) == Token.Number;
        if (hasGeneration && lexer.Next(opensStrings: false) == Token.Word && lexer.Text is [(byte)'R'])
            return new Reference((int)number);
        lexer.Cursor.Position = end;
        return value;
    }

    /// <summary>Reads the value that starts with the current token.</summary>
    public object? Read(Token token)
    {
        Size = 0;
        HasStrings = false;
        return Read(token, depth: 0);
    }

    public Token NextToken()
    {
        Token token = lexer.Next();
        while (token == Token.Comment)
            token = lexer.Next();
        return token;
    }

    private object? Read(Token token, int depth)
    {
        int size = token switch
        {
            Token.ArrayStart or Token.DictionaryStart => SizeOfContainer,
            Token.Name or Token.String => (2 * SizeOfValue) + lexer.Text.Length,
            _ => SizeOfValue,
        };
        Size += size;
        budget.Charge(size);
        budget.CheckSize("An object", Size);
        return token switch
        {
            Token.Number => lexer.Number,
            Token.Name => lexer.Name,
            Token.String => ReadString(),
            Token.ArrayStart => new PdfArray(ReadItems(Token.ArrayEnd, depth), resolve),
            Token.DictionaryStart => ReadDictionary(depth),
            Token.Word when lexer.Text.SequenceEqual("false"u8) => false,
            Token.Word when lexer.Text.SequenceEqual("true"u8) => true,
            _ => null,
        };
    }

    private PdfString ReadString()
    {
        HasStrings = true;
        byte[] bytes = lexer.Text.ToArray();
        return Decrypt is null ? new PdfString(bytes, lexer.IsSpelledOut) : new PdfString(Decrypt(bytes), false);
    }

    private PdfDictionary ReadDictionary(int depth)
    {
        List<object?> items = ReadItems(Token.DictionaryEnd, depth);
        Dictionary<string, object?> entries = new(items.Count / 2);
        for (int index = 0; index < items.Count; index++)
        {
            // A value without a key, or under one that is taken, is kept for the sake of its strings.
            string? key = index + 1 < items.Count ? items[index] as string : null;
            object? value = items[key is null ? index : ++index];
            if (key is null || !entries.TryAdd(key, value))
                entries[$"{key} {index}"] = value;
        }

        return new PdfDictionary(entries, resolve);
    }

    private List<object?> ReadItems(Token closing, int depth)
    {
        if (depth == MaxDepth)
            throw Damage.Corrupt($"Arrays and dictionaries are nested more than {MaxDepth} deep.");
        List<object?> items = [];
        for (Token token = NextToken(); token != closing; token = NextToken())
        {
            ReadOnlySpan<byte> word = token == Token.Word ? lexer.Text : [];
            if (token == Token.End || word.EndsWith("obj"u8) || word.EndsWith("stream"u8))
                throw Damage.Corrupt("An array or a dictionary is never closed.");
            if (word is [(byte)'R'] && items is [.., double number, double])
            {
                items.RemoveAt(items.Count - 1);
                items[^1] = new Reference((int)number);
                Size -= SizeOfValue;
            }
            else
            {
                items.Add(Read(token, depth + 1));
            }
        }

        return items;
    }
}
