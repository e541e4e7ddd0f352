namespace Archives.Formats.Unsupported;

internal static class DocumentStandIns
{
    public static IEnumerable<IFormat> All => [];
}
