using System.Text;

namespace Archives.Documents.Pdf;

/// <param name="Text">What it shows, or null if the font does not tell.</param>
/// <param name="Width">Its width at size 1.</param>
internal readonly record struct Glyph(string? Text, float Width);

/// <summary>
/// Turns the codes of a shown string into text and widths (ISO 32000-1, 9.10). It reads no font program.
/// </summary>
internal abstract class Font(ObjectTable table)
{
    /// <summary>What a font takes in memory, without its maps.</summary>
    public const int Size = 16 << 10;

    /// <summary>Glyphs are measured in thousandths of the font's size.</summary>
    protected const float Unit = 0.001f;

    /// <summary>The width of a letter for which none is known.</summary>
    protected const float GuessedWidth = 0.5f;

    /// <summary>The height of its letters at size 1.</summary>
    public float Em { get; protected init; } = 1;

    protected CMap Map { get; } = new(table);

    /// <summary>Takes the first code off a string that is not empty.</summary>
    public abstract Glyph Take(ref ReadOnlySpan<byte> codes);

    protected static Encoding CodePage(int number) => CodePagesEncodingProvider.Instance.GetEncoding(number)!;

    /// <summary>A damaged map is used as far as it goes.</summary>
    protected void ReadMap(object? stream, bool isEncoding)
    {
        try
        {
            Map.Read(stream, isEncoding);
        }
        catch (ArchiveException damage) when (damage.Problem.Code != ProblemCode.LimitExceeded)
        {
            table.Budget.Report("The map of a font", damage);
        }
    }
}
