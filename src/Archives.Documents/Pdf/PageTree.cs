namespace Archives.Documents.Pdf;

/// <summary>The pages of a document (ISO 32000-1, 7.7.3).</summary>
internal static class PageTree
{
    private const int MostAncestors = 64;

    /// <summary>The pages in order. A node that is listed twice counts once, which also ends loops.</summary>
    public static List<PdfObject> Pages(ObjectTable table, Action trimCaches)
    {
        List<PdfObject> pages = [];
        HashSet<int> seen = [];
        var catalog = table.Catalog is null ? null : table.Load(table.Catalog) as PdfDictionary;
        var waiting = new Stack<object?>([catalog?.Entries.GetValueOrDefault("Pages")]);
        while (waiting.TryPop(out object? next))
        {
            trimCaches();
            if (table.Resolve(next) is not PdfDictionary { Owner: { } owner } node)
                continue;
            if (node["Kids"] is not PdfArray kids)
            {
                pages.Add(owner);
                continue;
            }

            table.Budget.Charge(kids.Items.Count * 8L);
            foreach (Reference kid in kids.Items.OfType<Reference>().Where(kid => seen.Add(kid.Number)).Reverse())
            {
                table.Budget.Keep(sizeof(long) * 4);
                waiting.Push(kid);
            }
        }

        return pages;
    }

    /// <summary>A page's own resources, or those that it inherits.</summary>
    public static PdfDictionary? ResourcesOf(PdfDictionary? node)
    {
        for (int depth = 0; node is not null && depth < MostAncestors; depth++)
        {
            if (node.Dictionary("Resources") is { } resources)
                return resources;
            node = node.Dictionary("Parent");
        }

        return null;
    }

    public static IEnumerable<PdfDictionary> ContentsOf(PdfDictionary page) =>
        PdfArray.OneOrMany(page["Contents"]).OfType<PdfDictionary>().Where(stream => stream.Owner?.Data is not null);
}
