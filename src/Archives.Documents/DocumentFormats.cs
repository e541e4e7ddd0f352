namespace Archives;

/// <summary>PDF and mail. They are carriers: a file is delivered whole, and what it hides follows under its path.</summary>
public static class DocumentFormats
{
    /// <summary>
    /// The formats of this package, for <c>new ArchiveEngine([.. BuiltInFormats.All, .. DocumentFormats.All])</c>.
    /// </summary>
    public static IReadOnlyList<IFormat> All { get; } = [];
}
