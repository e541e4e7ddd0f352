namespace Archives.Formats.Containers.Rar;

/// <summary>
/// Since RAR 3, volumes are <c>a.part1.rar</c>, <c>a.part2.rar</c> and so on, and the first may be a program. Before,
/// they were <c>a.rar</c>, <c>a.r00</c> to <c>a.r99</c>, <c>a.s00</c> and so on.
/// </summary>
internal static class RarVolumeNames
{
    private const string Part = ".part";
    private const int ExtensionLength = 4;
    private const int OldNamesPerLetter = 100;

    /// <inheritdoc cref="ISplitFormat.LeadOf"/>
    public static string? LeadOf(ReadOnlySpan<char> name)
    {
        if (name is not [.., '.', char first, _, _])
            return null;
        ReadOnlySpan<char> stem = name[..^ExtensionLength];
        switch (name[^3..])
        {
            case "rar" or "RAR":
                int digits = PartDigits(stem);
                return digits == 0 ? name.ToString() : $"{stem[..^digits]}{PartNumber(1, digits)}{name[^4..]}";
            case "exe" or "EXE":
                return stem[^PartDigits(stem)..].TrimStart('0') is "1" ? name.ToString() : null;
            case ['r' or 'R' or 's' or 'S', >= '0' and <= '9', >= '0' and <= '9']:
                return string.Concat(stem, char.IsUpper(first) ? ".RAR" : ".rar");
            default:
                return null;
        }
    }

    /// <summary>Whether a name is of the newer kind, which no archive has by chance.</summary>
    public static bool IsPart(string lead) => PartDigits(lead.AsSpan(..^ExtensionLength)) > 0;

    /// <summary>The names from a lead on.</summary>
    public static IEnumerable<string> From(string lead)
    {
        string stem = lead[..^ExtensionLength];
        int digits = PartDigits(stem);
        string extension = char.IsUpper(lead[^1]) ? ".RAR" : ".rar";
        yield return lead;
        for (int later = 0; ; later++)
        {
            (int letter, int number) = Math.DivRem(later, OldNamesPerLetter);
            yield return digits > 0
                ? stem[..^digits] + PartNumber(later + 2, digits) + extension
                : $"{stem}.{(char)(extension[1] + letter)}{number:00}";
        }
    }

    private static string PartNumber(int number, int digits) => $"{number}".PadLeft(digits, '0');

    /// <summary>How many digits follow the <c>.part</c> that ends a stem, or 0.</summary>
    private static int PartDigits(ReadOnlySpan<char> stem)
    {
        int start = stem.LastIndexOfAnyExceptInRange('0', '9') + 1;
        return stem[..start].EndsWith(Part, StringComparison.OrdinalIgnoreCase) ? stem.Length - start : 0;
    }
}
