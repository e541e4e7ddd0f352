namespace Archives.Fuzz;

/// <summary>Lists and reads an input through a view, from which nothing but typed problems may come.</summary>
internal static class Views
{
    // The limits hold for each call, so the number of calls needs one of its own.
    private const int MostEntries = 12;

    public static void Check(ArchiveEngine engine, Stream source)
    {
        using ArchiveView view = engine.OpenView(new ArchiveSource(source, "input.br"));
        foreach (ArchiveEntry entry in ListAll(view, null).Take(MostEntries))
        {
            try
            {
                using Stream content = entry.Name.Length % 2 == 0 ? entry.Open() : entry.OpenSeekable()!;
                content.CopyTo(Stream.Null);
            }
            catch (ArchiveException damage)
            {
                Inspect(damage.Problem);
            }
        }
    }

    private static IEnumerable<ArchiveEntry> ListAll(ArchiveView view, ArchiveEntry? file) =>
        view.List(file, Inspect).SelectMany(entry => ListAll(view, entry).Prepend(entry));

    private static void Inspect(Problem problem)
    {
        if (Bugs.In(problem) is { } bug)
            throw new FindingException($"{problem.Format} threw in a view.", bug);
        if (problem.Message.Contains("not found again", StringComparison.Ordinal))
            throw new FindingException($"A view has lost an entry that it listed: {problem}");
    }
}
