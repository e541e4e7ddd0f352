using System.Globalization;
using Archives.Formats.Containers.Ole;

namespace Archives.Formats.Containers.Msi;

/// <summary>
/// The tables in one storage. Damage is reported and costs a table, or at worst all of them. Their streams are then
/// left for the caller to deliver as they are.
/// </summary>
internal sealed class Database
{
    private const int MostColumns = 32;
    private const int LongestName = 64;
    private const int BytesPerRow = 128;

    private static readonly Column[] ColumnsOfTables = [new("Name", Column.Text)];

    private static readonly Column[] ColumnsOfColumns =
    [
        new("Table", Column.Text), new("Number", Column.ShortNumber),
        new("Name", Column.Text), new("Type", Column.ShortNumber),
    ];

    private readonly ByteSource _file;
    private readonly IndexMemory _memory;
    private readonly FormatContext _context;
    private readonly Dictionary<string, Node> _streams = [];
    private readonly HashSet<Node> _decoded = [];
    private readonly Dictionary<string, Table> _tables = [];
    private StringPool? _strings;

    public Database(ByteSource file, Node storage, IEnumerable<Node> streams, IndexMemory memory, FormatContext context)
    {
        _file = file;
        _memory = memory;
        _context = context;
        foreach (Node stream in streams)
        {
            if (StreamNames.Decode(stream.Name) is [StreamNames.TablePrefix, .. var table])
                _streams.TryAdd(table, stream);
        }

        Try("_StringPool", ReadStrings);

        // The rows of a transform are changes, which only the columns of the database that it is for make sense of.
        if (_strings is not null && storage.Class != MsiFormat.TransformClass)
        {
            Try("_Tables", () => ReadTable("_Tables", ColumnsOfTables));
            Try("_Columns", ReadTables);
        }
    }

    public IReadOnlyDictionary<string, Table> Tables => _tables;

    /// <summary>The strings that none of the <see cref="Tables"/> has.</summary>
    public IEnumerable<string> UnusedStrings => _strings?.Unused ?? [];

    /// <summary>Whether all that a stream holds is in the tables and the unused strings.</summary>
    public bool HasDecoded(Node stream) => _decoded.Contains(stream);

    private void Try(string table, Action read)
    {
        try
        {
            if (_streams.ContainsKey(table))
                read();
        }
        catch (ArchiveException damage)
        {
            _context.Report(Damage.Prefixed($"The installer's table {table} cannot be read.", damage.Problem));
        }
    }

    private void ReadStrings()
    {
        _strings = new StringPool(Load("_StringPool"), Load("_StringData"), _memory, _context);
        if (!_strings.IsWhole)
            throw Damage.Corrupt("The lengths of its strings do not add up to their data.");
        _decoded.Add(_streams["_StringPool"]);
        if (_streams.TryGetValue("_StringData", out Node? data))
            _decoded.Add(data);
    }

    private void ReadTables()
    {
        Table schema = ReadTable("_Columns", ColumnsOfColumns);
        IEnumerable<int> rows = Enumerable.Range(0, schema.RowCount)
            .Where(row => schema[row, "Table"].Length <= LongestName)
            .OrderBy(row => Number(schema[row, "Number"]));
        foreach (IGrouping<string, int> table in rows.GroupBy(row => schema[row, "Table"]))
        {
            Column[] columns = [.. table.Select(row => new Column(schema[row, "Name"], Number(schema[row, "Type"])))];
            Try(table.Key, () => ReadTable(table.Key, columns));
        }

        static int Number(string cell) => cell.Length == 0 ? 0 : int.Parse(cell, CultureInfo.InvariantCulture);
    }

    private Table ReadTable(string name, Column[] columns)
    {
        if (columns.Length > MostColumns)
            throw Damage.Corrupt($"It has {columns.Length} columns, but at most {MostColumns} are valid.");
        var table = new Table(columns, Load(name), _strings!);
        _memory.Take((long)table.RowCount * BytesPerRow);
        _tables[name] = table;
        _decoded.Add(_streams[name]);
        return table;
    }

    private byte[] Load(string name)
    {
        Chain chain = _streams.GetValueOrDefault(name)?.Chain ?? Chain.Empty;
        if (chain.Problem is not null)
            throw chain.Problem;
        _memory.Take(chain.Length);
        byte[] bytes = new byte[chain.Length];
        chain.In(_file).ReadExactly(0, bytes, "the table");
        return bytes;
    }
}
