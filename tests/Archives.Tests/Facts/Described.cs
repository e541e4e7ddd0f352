namespace Archives.Tests.Facts;

/// <summary>Finds an entry, and gives its facts in a form that compares.</summary>
internal static class Described
{
    public static readonly ArchiveOptions Options = new() { Passwords = ["secret"], MaxBytes = 64 << 20 };

    public static ArchiveEntry In(string archive, string path, Way way = Way.Seekable) =>
        In(Corpus.Read(archive), path, way);

    public static ArchiveEntry In(byte[] archive, string path, Way way = Way.Seekable) =>
        Walked.Of(archive, way, Options).Entries.Single(visited => visited.Path == path).Entry;

    /// <summary>The user and the group as <c>ann:1 staff:2</c>, with a dash for one that is absent.</summary>
    public static string Owners(this ArchiveEntry entry) => $"{Text(entry.Owner)} {Text(entry.Group)}";

    public static (long? StoredSize, string Method, string Checksum, long? Offset) Storage(this ArchiveEntry entry) =>
        (entry.StoredSize, entry.Method, entry.Checksum, entry.Offset);

    private static string Text(EntryOwner owner) => owner is null ? "-" : $"{owner.Name}:{owner.Id}";
}
