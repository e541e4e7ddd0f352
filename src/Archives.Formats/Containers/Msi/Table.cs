using System.Globalization;

namespace Archives.Formats.Containers.Msi;

/// <summary>A row of <c>_Columns</c>.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Type">Its size in the low byte, and flags.</param>
internal sealed record Column(string Name, int Type)
{
    public const int Text = 0x0D00;
    public const int ShortNumber = 0x0502;

    private const int IsObject = 0x0800;
    private const int Binary = 0x0900;
    private const int Nullable = 0x1000;

    /// <summary>
    /// Whether a cell only says that the row has a stream, which is named after the table and the key.
    /// </summary>
    public bool IsStream => (Type & ~Nullable) == Binary;

    public bool IsText => (Type & IsObject) != 0 && !IsStream;

    public int CellSize(StringPool strings) => IsText ? strings.ReferenceSize : IsStream || (byte)Type <= 2 ? 2 : 4;
}

/// <summary>The cells of a table, which are stored column after column.</summary>
internal sealed class Table
{
    private readonly Column[] _columns;
    private readonly byte[] _cells;
    private readonly StringPool _strings;
    private readonly int[] _starts;

    /// <exception cref="ArchiveException">The cells do not fit the columns or the strings.</exception>
    public Table(Column[] columns, byte[] cells, StringPool strings)
    {
        _columns = columns;
        _cells = cells;
        _strings = strings;
        int rowSize = columns.Sum(column => column.CellSize(strings));
        if (cells.Length % rowSize != 0)
            throw Damage.Corrupt($"Its {cells.Length} bytes are no whole number of rows of {rowSize}.");
        RowCount = cells.Length / rowSize;

        _starts = new int[columns.Length];
        for (int column = 1; column < columns.Length; column++)
            _starts[column] = _starts[column - 1] + (RowCount * columns[column - 1].CellSize(strings));
        if (References().Any(number => number >= strings.Count))
            throw Damage.Corrupt("It refers to a string that the pool does not have.");
        foreach (uint number in References())
            strings.MarkUsed(number);
    }

    public int RowCount { get; }

    /// <summary>A cell as text. It is empty if it is null, or if the table has no such column.</summary>
    public string this[int row, string column] =>
        Array.FindIndex(_columns, other => other.Name == column) is >= 0 and int index ? Cell(row, index) : "";

    /// <summary>
    /// A line with the columns' names, and one for each row. Two columns, as those of the properties, are a name and a
    /// value, and are written as the assignment that a scanner looks for.
    /// </summary>
    public IEnumerable<string> AsText()
    {
        string separator = _columns.Length == 2 ? " = " : "\t";
        for (int row = -1; row < RowCount; row++)
        {
            for (int column = 0; column < _columns.Length; column++)
            {
                yield return row < 0 ? _columns[column].Name : Cell(row, column);
                yield return column < _columns.Length - 1 ? separator : "\n";
            }
        }
    }

    private IEnumerable<uint> References() => Enumerable.Range(0, _columns.Length)
        .Where(column => _columns[column].IsText)
        .SelectMany(column => Enumerable.Range(0, RowCount).Select(row => Stored(row, column)));

    /// <summary>A number is stored with its sign bit flipped, which leaves 0 for null.</summary>
    private string Cell(int row, int column)
    {
        uint stored = Stored(row, column);
        if (_columns[column].IsText)
            return _strings[stored];
        if (stored == 0 || _columns[column].IsStream)
            return "";
        long signBit = 1L << ((8 * _columns[column].CellSize(_strings)) - 1);
        return (stored - signBit).ToString(CultureInfo.InvariantCulture);
    }

    private uint Stored(int row, int column)
    {
        int size = _columns[column].CellSize(_strings);
        return (uint)new FieldReader(_cells.AsSpan(_starts[column] + (row * size))).Unsigned(size);
    }
}
