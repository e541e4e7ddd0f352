namespace Archives.Pipeline;

/// <summary>A file that lies beside the one that is being read.</summary>
/// <param name="Name">Its name, with the folders.</param>
/// <param name="Length">The length that its folder or archive states, if any.</param>
/// <param name="Open">Opens it as a part of an input. A failure is the content's fault.</param>
internal sealed record Sibling(string Name, long? Length, Func<Scope, Content> Open)
{
    /// <summary>Which entry of its archive it is, since several may have one name. It is -1 on disk.</summary>
    public long Index { get; init; } = -1;
}

/// <summary>The files of one folder tree or archive, by name.</summary>
internal abstract class Shelf : IDisposable
{
    /// <summary>For a stream, which has nothing beside it.</summary>
    public static Shelf Empty { get; } = new EmptyShelf();

    public static Shelf OnDisk { get; } = new DiskShelf();

    /// <summary>The limit that has kept files from being found, if any.</summary>
    public Problem? Limit { get; protected set; }

    public static Shelf BesideInput(Content input) => input.IsFileOnDisk ? OnDisk : Empty;

    public abstract Sibling? Find(string name);

    /// <summary>Where the last part of a name starts.</summary>
    public virtual int EndOfFolders(string name) => name.LastIndexOf('/') + 1;

    public virtual void Dispose()
    {
    }

    private sealed class EmptyShelf : Shelf
    {
        public override Sibling? Find(string name) => null;
    }

    private sealed class DiskShelf : Shelf
    {
        // A link could lead anywhere, and a pipe or device, whose length is 0, could block for ever.
        public override Sibling? Find(string name) =>
            new FileInfo(name) is { Exists: true, LinkTarget: null, Length: > 0 and long length }
                ? new Sibling(name, length, scope => Input.OpenBeside(scope, name))
                : null;

        public override int EndOfFolders(string name) =>
            name.AsSpan().LastIndexOfAny('/', Path.DirectorySeparatorChar) + 1;
    }
}
