using System.Text;
using Archives.Formats.Containers.Ole;

namespace Archives.Formats.Containers.Msi;

/// <summary>A stream's name has room for 31 characters, so the installer packs two common ones into one.</summary>
internal static class StreamNames
{
    /// <summary>Starts the decoded name of a table's stream, as in 7-Zip.</summary>
    public const char TablePrefix = '!';

    private const string Alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz._";
    private const char FirstPair = '\u3800';
    private const char FirstSingle = '\u4800';
    private const char TableMark = '\u4840';

    public static string Decode(string stored)
    {
        var name = new StringBuilder();
        foreach (char unit in stored)
        {
            if (unit is >= FirstPair and < FirstSingle)
                name.Append(Alphabet[(unit - FirstPair) % 64]).Append(Alphabet[(unit - FirstPair) / 64]);
            else if (unit is >= FirstSingle and < TableMark)
                name.Append(Alphabet[unit - FirstSingle]);
            else
                name.Append(unit == TableMark ? TablePrefix : unit);
        }

        return Node.Printable(name.ToString());
    }
}
