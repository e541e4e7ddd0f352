namespace Archives.Documents.Pdf;

internal static class Contained
{
    /// <summary>
    /// A value and all that is written inside it, each with the nearest key. It follows no reference.
    /// </summary>
    public static IEnumerable<(string Key, object? Value)> In(object? value)
    {
        var waiting = new Stack<(string Key, object? Value)>([("", value)]);
        while (waiting.TryPop(out (string Key, object? Value) next))
        {
            yield return next;
            foreach (object? item in Enumerable.Reverse((next.Value as PdfArray)?.Items ?? []))
                waiting.Push((next.Key, item));
            foreach ((string key, object? item) in (next.Value as PdfDictionary)?.Entries.Reverse() ?? [])
                waiting.Push((key, item));
        }
    }
}
