namespace Archives.Formats.Shared;

/// <summary>A volume's name that may have a number before its extension, such as <c>disk01.cab</c>.</summary>
internal readonly record struct NumberedName(string Stem, string Digits, string Extension)
{
    private const int MostDigits = 9;

    /// <summary>It is 0 without digits.</summary>
    public int Number => Digits.Length == 0 ? 0 : int.Parse(Digits, System.Globalization.CultureInfo.InvariantCulture);

    /// <returns>Null if the name has another extension.</returns>
    public static NumberedName? Parse(ReadOnlySpan<char> name, string extension)
    {
        if (!name.EndsWith(extension, StringComparison.OrdinalIgnoreCase))
            return null;
        ReadOnlySpan<char> front = name[..^extension.Length];
        int start = Math.Max(front.LastIndexOfAnyExceptInRange('0', '9') + 1, front.Length - MostDigits);
        return new(front[..start].ToString(), front[start..].ToString(), name[front.Length..].ToString());
    }

    /// <summary>The name with another number, of at least as many digits.</summary>
    public string With(int number) => Stem + $"{number}".PadLeft(Digits.Length, '0') + Extension;
}
