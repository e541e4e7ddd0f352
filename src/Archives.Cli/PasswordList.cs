namespace Archives.Cli;

internal static class PasswordList
{
    /// <summary>Spaces at the ends of a line may belong to a password or be a slip, so both are tried.</summary>
    public static IEnumerable<string> Of(string[] lines) =>
        lines.Concat(lines.Select(line => line.Trim())).Where(line => line.Length > 0).Distinct();
}
