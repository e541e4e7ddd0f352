using Archives.Formats.FileSystems.Indexing;

namespace Archives.Tests.Volumes;

public sealed class TableTests
{
    [Test]
    public void Sorting_is_stable_and_every_key_is_found([Values(0, 1, 2, 3000)] int count)
    {
        var random = new Random(count);
        (ulong Key, int Row)[] rows = [.. Enumerable.Range(0, count).Select(row => (~((ulong)random.Next(40) << (8 * random.Next(8))), row))];
        var table = new Table<int>(new(new(Contexts.Create())));
        foreach ((ulong key, int row) in rows)
            table.Add(key, row);

        table.Sort(row => (ulong)(table[row] % 3));

        Assert.That(Enumerable.Range(0, count).Select(row => (table.KeyAt(row), table[row])), Is.EqualTo(rows.OrderBy(row => row.Key).ThenBy(row => row.Row % 3)));
        foreach (IGrouping<ulong, (ulong, int)> group in rows.GroupBy(row => row.Key))
        {
            int first = rows.Count(row => row.Key < group.Key);
            Assert.That((table.Find(group.Key), table.FindAll(group.Key)), Is.EqualTo((first, new RowRange(first, first + group.Count()))));
        }

        Assert.That(table.Find(5), Is.EqualTo(-1));
    }
}
