using Hangfire.PostgreSql;
using Npgsql;

namespace FleetScanner;

/// <summary>Two tables beside Hangfire's, which any number of workers share.</summary>
internal sealed class PostgresStore(NpgsqlDataSource database) : IResultStore, IDisposable
{
    private const string Tables = """
        create table if not exists inputs (
            id text collate "C" primary key,
            name text not null,
            url text,
            attempts integer not null default 0,
            state text not null default 'queued',
            entries bigint not null default 0,
            bytes bigint not null default 0,
            findings bigint not null default 0,
            problems text[] not null default '{}');
        create table if not exists findings (
            input text collate "C" references inputs,
            number integer,
            path text not null,
            line bigint not null,
            rule text not null,
            primary key (input, number));
        """;

    /// <summary>Makes our tables and Hangfire's if they are missing. Workers that start together take turns.</summary>
    public static PostgresStore Open(string connectionString)
    {
        var database = NpgsqlDataSource.Create(connectionString);
        using NpgsqlConnection connection = database.OpenConnection();
        Execute(connection, "select pg_advisory_lock(hashtext('FleetScanner'))");
        Execute(connection, Tables);
        PostgreSqlObjectsInstaller.Install(connection);
        Execute(connection, "select pg_advisory_unlock_all()");
        return new PostgresStore(database);
    }

    public void Add(string id, string name, Uri url)
    {
        const string Sql = """
            insert into inputs (id, name, url) values ($1, $2, $3)
            on conflict (id) do update
            set url = $3, attempts = 0, state = 'queued', entries = 0, bytes = 0, findings = 0, problems = '{}'
            where inputs.state <> 'queued'
            """;
        using NpgsqlConnection connection = database.OpenConnection();
        Execute(connection, Sql, id, name, url.AbsoluteUri);
    }

    public Attempt? Begin(string id) => Query(
        "update inputs set attempts = attempts + 1 where id = $1 and state = 'queued' returning url, attempts",
        row => new Attempt(new Uri(row.GetString(0)), row.GetInt32(1)),
        id).SingleOrDefault();

    public void TakeBack(string id)
    {
        using NpgsqlConnection connection = database.OpenConnection();
        Execute(connection, "update inputs set attempts = attempts - 1 where id = $1", id);
    }

    public void End(string id, Summary summary, IReadOnlyList<Finding> findings)
    {
        // A second run waits for the lock on the row, and then no longer finds it queued.
        const string EndInput = """
            update inputs set url = null, state = $2, entries = $3, bytes = $4, findings = $5, problems = $6
            where id = $1 and state = 'queued'
            """;
        const string AddFindings = """
            insert into findings (input, path, line, rule, number)
            select $1, * from unnest($2, $3, $4) with ordinality
            """;
        using NpgsqlConnection connection = database.OpenConnection();
        using NpgsqlTransaction transaction = connection.BeginTransaction();
        object[] values = [id, summary.State, summary.Entries, summary.Bytes, summary.Findings, summary.Problems];
        int ended = Execute(connection, EndInput, values);
        if (ended == 0)
            return;

        string[] paths = [.. findings.Select(finding => finding.Path)];
        long[] lines = [.. findings.Select(finding => finding.Line)];
        string[] rules = [.. findings.Select(finding => finding.Rule)];
        Execute(connection, "delete from findings where input = $1", id);
        Execute(connection, AddFindings, id, paths, lines, rules);
        transaction.Commit();
    }

    public IReadOnlyList<Input> List(string after, int count) => Query(
        "select id, name, attempts, state, entries, bytes, findings, problems from inputs "
        + "where id > $1 order by id limit $2",
        row => new Input(row.GetString(0), row.GetString(1), row.GetInt32(2), new Summary(
            row.GetString(3), row.GetInt64(4), row.GetInt64(5), row.GetInt64(6), row.GetFieldValue<string[]>(7))),
        after,
        count);

    public IReadOnlyList<Finding> FindingsOf(string id) => Query(
        "select path, line, rule from findings where input = $1 order by number",
        row => new Finding(row.GetString(0), row.GetInt64(1), row.GetString(2)),
        id);

    public void Dispose() => database.Dispose();

    private static NpgsqlCommand Command(NpgsqlConnection connection, string sql, object[] values)
    {
        var command = new NpgsqlCommand(sql, connection);
        foreach (object value in values)
            command.Parameters.Add(new NpgsqlParameter { Value = value });
        return command;
    }

    /// <returns>How many rows it has changed.</returns>
    private static int Execute(NpgsqlConnection connection, string sql, params object[] values)
    {
        using NpgsqlCommand command = Command(connection, sql, values);
        return command.ExecuteNonQuery();
    }

    private List<T> Query<T>(string sql, Func<NpgsqlDataReader, T> read, params object[] values)
    {
        using NpgsqlConnection connection = database.OpenConnection();
        using NpgsqlCommand command = Command(connection, sql, values);
        using NpgsqlDataReader rows = command.ExecuteReader();
        List<T> items = [];
        while (rows.Read())
            items.Add(read(rows));
        return items;
    }
}
