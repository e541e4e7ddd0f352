using System.Globalization;

namespace Archives.Documents.Pdf;

/// <summary>The text of a glyph by its name, for the Latin character set of ISO 32000-1, annex D.</summary>
internal static class GlyphNames
{
    private const int LongestName = 64;

    private static readonly Dictionary<string, string> Texts = List();

    /// <summary>Also takes <c>uni0041</c>, variants such as <c>a.sc</c> and ligatures such as <c>f_i</c>.</summary>
    public static string? TextOf(string name)
    {
        if (name.Length > LongestName)
            return null;
        string?[] parts = Array.ConvertAll(name.Split('.')[0].Split('_'), TextOfPart);
        return parts.Contains(null) ? null : string.Concat(parts);
    }

    private static string? TextOfPart(string name)
    {
        if (name is [char letter] && char.IsAsciiLetter(letter))
            return name;
        ReadOnlySpan<char> digits = name is ['u', 'n', 'i', _, _, _, _] or ['u', _, _, _, _] ? name.AsSpan(^4) : [];
        return ushort.TryParse(digits, NumberStyles.AllowHexSpecifier, null, out ushort code)
            ? ((char)code).ToString()
            : Texts.GetValueOrDefault(name.Replace("oldstyle", "", StringComparison.Ordinal));
    }

    private static Dictionary<string, string> List()
    {
        Dictionary<string, string> texts = [];
        Add(" !\"#$%&'()*+", "space exclam quotedbl numbersign dollar percent ampersand quotesingle parenleft "
            + "parenright asterisk plus");
        Add(",-./0123456789", "comma hyphen period slash zero one two three four five six seven eight nine");
        Add(":;<=>?@[\\]", "colon semicolon less equal greater question at bracketleft backslash bracketright");
        Add("^_`{|}~", "asciicircum underscore grave braceleft bar braceright asciitilde");
        Add("‘’“”‚„«»", "quoteleft quoteright quotedblleft quotedblright quotesinglbase quotedblbase guillemotleft "
            + "guillemotright");
        Add("--–—•…†‡·/*", "minus sfthyphen endash emdash bullet ellipsis dagger daggerdbl periodcentered fraction "
            + "asteriskmath");
        Add("¡¿¢£¥€§¶©®™", "exclamdown questiondown cent sterling yen Euro section paragraph copyright registered "
            + "trademark");
        Add("°±×÷µ¬^~´¨¸¯", "degree plusminus multiply divide mu logicalnot circumflex tilde acute dieresis cedilla "
            + "macron");
        Add("ßÆæŒœØøÐðÞþŁłı", "germandbls AE ae OE oe Oslash oslash Eth eth Thorn thorn Lslash lslash dotlessi");
        Add("ﬀﬁﬂﬃﬄ ", "ff fi fl ffi ffl nbspace");
        AddAccented("acute", "aeiouycnsz", "áéíóúýćńśź");
        AddAccented("grave", "aeiou", "àèìòù");
        AddAccented("circumflex", "aeiou", "âêîôû");
        AddAccented("dieresis", "aeiouy", "äëïöüÿ");
        AddAccented("tilde", "ano", "ãñõ");
        AddAccented("caron", "cenrsz", "čěňřšž");
        AddAccented("ring", "au", "åů");
        AddAccented("cedilla", "cs", "çş");
        return texts;

        void Add(string characters, string names)
        {
            foreach ((char character, string name) in characters.Zip(names.Split(' ')))
                texts[name] = character.ToString();
        }

        void AddAccented(string accent, string letters, string characters)
        {
            foreach ((char letter, char character) in letters.Zip(characters))
            {
                texts[letter + accent] = character.ToString();
                texts[char.ToUpperInvariant(letter) + accent] = char.ToUpperInvariant(character).ToString();
            }
        }
    }
}
