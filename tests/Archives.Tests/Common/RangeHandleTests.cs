namespace Archives.Tests.Common;

/// <summary>The handles of the containers that store each entry in one run.</summary>
public sealed class RangeHandleTests
{
    private static IEnumerable<string> Samples =>
        Corpus.Names.Where(name => name.Split('/')[0] is "tar" or "cpio" or "ar" or "xar");

    [TestCaseSource(nameof(Samples))]
    public void A_handle_opens_what_the_reader_does_after_it_has_moved_on(string name)
    {
        byte[] archive = Corpus.Read(name);
        var format = (IContainerFormat)BuiltInFormats.All.Single(known => known.Name == name.Split('/')[0]);
        using var source = new PeekStream(new MemoryStream(archive));
        using ContainerReader reader = format.Open(source, Contexts.Create());
        List<(EntryHandle Handle, byte[] Content)> entries = [];
        while (reader.Next() is { } entry)
        {
            if (entry.Kind is not (EntryKind.File or EntryKind.Extra) || entry.Name == "[toc]")
                continue;
            using Stream content = reader.Open();
            byte[] bytes = content.ReadAll();
            entries.Add((reader.GetHandle(), bytes));
        }

        foreach ((EntryHandle handle, byte[] content) in entries)
        {
            using var view = new PeekStream(new MemoryStream(archive));
            using Stream again = handle.Open(view, Contexts.Create());
            Assert.That(again.ReadAll().SequenceEqual(content));
        }
    }
}
