namespace Archives.Tests.Support;

/// <summary>Holds what a container's handles open against what its reader does.</summary>
internal static class Handles
{
    private const int Threads = 4;

    /// <summary>Reads every entry in turn, and then opens the handles from several threads, each in an order of its own.</summary>
    /// <returns>For the name of each file and extra, whether it has a handle.</returns>
    public static List<(string Name, bool HasHandle)> Check(IContainerFormat format, byte[] archive, ArchiveOptions options)
    {
        using var source = new PeekStream(new MemoryStream(archive));
        using ContainerReader reader = format.Open(source, Contexts.Create(options));
        List<(string Name, EntryHandle Handle, Outcome Outcome)> entries = [];
        while (NextOrNone(reader) is { } entry)
        {
            if (entry.Kind is EntryKind.File or EntryKind.Extra)
                entries.Add((entry.Name, reader.GetHandle(), Outcome.Of(reader.Open)));
        }

        Task.WaitAll(Enumerable.Range(0, Threads).Select(seed => Task.Factory.StartNew(
            () =>
            {
                var shuffled = entries.Where(entry => entry.Handle is not null).ToArray();
                new Random(seed).Shuffle(shuffled);
                foreach ((string name, EntryHandle handle, Outcome expected) in shuffled)
                {
                    using var view = new PeekStream(new MemoryStream(archive));
                    Assert.That(Outcome.Of(() => handle.Open(view, Contexts.Create(options))), Is.EqualTo(expected), name);
                }
            },
            TaskCreationOptions.LongRunning)));
        return [.. entries.Select(entry => (entry.Name, entry.Handle is not null))];
    }

    /// <summary>Damage that ends the container leaves the handles of the entries before it valid.</summary>
    private static EntryInfo NextOrNone(ContainerReader reader)
    {
        try
        {
            return reader.Next();
        }
        catch (ArchiveException)
        {
            return null;
        }
    }

    private sealed record Outcome(string Content, ProblemCode? Code)
    {
        public static Outcome Of(Func<Stream> open)
        {
            using var bytes = new MemoryStream();
            ProblemCode? code = null;
            try
            {
                using Stream content = open();
                content.CopyTo(bytes);
            }
            catch (ArchiveException failure)
            {
                code = failure.Problem.Code;
            }

            return new Outcome(Convert.ToBase64String(bytes.ToArray()), code);
        }
    }
}
