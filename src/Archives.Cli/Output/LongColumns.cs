using System.Globalization;

namespace Archives.Cli.Output;

/// <summary>What <c>list -l</c> adds to an entry, spelled as tar does. A dash stands for what is not stored.</summary>
internal static class LongColumns
{
    public static string Of(ArchiveEntry entry, bool isAligned)
    {
        string owners = entry is { Owner: null, Group: null } ? "-" : $"{Spell(entry.Owner)}/{Spell(entry.Group)}";
        string time = entry.Modified?.UtcDateTime.ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture) ?? "-";
        return isAligned ? $"{Mode(entry),-10}  {owners,-15}  {time,-16}" : $"{Mode(entry)}\t{owners}\t{time}\t";
    }

    private static string Spell(EntryOwner? owner) =>
        Escape.Controls(owner?.Name?.Replace('\t', ' ') ?? owner?.Id?.ToString(CultureInfo.InvariantCulture) ?? "-");

    private static string Mode(ArchiveEntry entry)
    {
        if (entry.Mode is not { } mode)
            return "-";
        char[] letters = [.. "rwxrwxrwx".Select((letter, index) => ((int)mode & (0x100 >> index)) != 0 ? letter : '-')];
        Mark(2, UnixFileMode.SetUser, 's');
        Mark(5, UnixFileMode.SetGroup, 's');
        Mark(8, UnixFileMode.StickyBit, 't');
        char kind = entry.Kind switch
        {
            EntryKind.Directory => 'd',
            EntryKind.Symlink => 'l',
            EntryKind.Hardlink => 'h',
            EntryKind.Special => '?',
            _ => '-',
        };
        return kind + new string(letters);

        void Mark(int index, UnixFileMode bit, char letter)
        {
            if (mode.HasFlag(bit))
                letters[index] = letters[index] == 'x' ? letter : char.ToUpperInvariant(letter);
        }
    }
}
