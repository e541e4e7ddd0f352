namespace Archives.Pipeline;

/// <summary>
/// Volumes from an archive that cannot be read twice, such as a tar on a pipe. They wait in memory until it has ended.
/// </summary>
internal sealed class HeldShelf : Shelf
{
    private readonly List<(ArchiveEntry Entry, HeldBytes Bytes, Sibling File)> _held = [];
    private readonly Dictionary<string, Sibling> _byName = [];

    /// <summary>The entries that are held, in the order of the archive.</summary>
    public IEnumerable<(ArchiveEntry Entry, Sibling File)> Entries => _held.Select(held => (held.Entry, held.File));

    /// <summary>Takes over an entry's content if that fits the buffer. If not, the content can still be read.</summary>
    public bool TryHold(ArchiveEntry entry, Content content)
    {
        if (Copy(content) is not { } bytes)
        {
            const string Message = "The volumes of its split set do not fit the buffer, and the input cannot seek. "
                + "Raise MaxBuffer (--max-buffer), or give a source that seeks, such as a file.";
            Limit ??= new Problem(ProblemCode.LimitExceeded, Message, entry.Path);
            return false;
        }

        var file = new Sibling(entry.Name, bytes.Length, Open) { Index = content.Index };
        _held.Add((entry, bytes, file));
        _byName.TryAdd(EntryNames.Normalize(entry.Name), file);
        return true;

        Content Open(Scope scope) => Content.OfView(scope, entry.Path, new View(bytes.ReadAt, bytes.Length));
    }

    public override Sibling? Find(string name) => _byName.GetValueOrDefault(EntryNames.Normalize(name));

    public override void Dispose()
    {
        _held.ForEach(held => held.Bytes.Dispose());
        base.Dispose();
    }

    private static HeldBytes? Copy(Content content)
    {
        BufferAccount buffer = content.Scope.Ledger.Buffer;
        if (!Access.TryGain(content, mayReplay: false) || content.Bytes.Length > buffer.LeftToHold)
            return null;
        var copy = new HeldBytes(buffer);
        while (content.Bytes.Peek(1) is { IsEmpty: false } next)
        {
            copy.Append(next);
            content.Bytes.Consume(next.Length);
        }

        return copy;
    }
}
