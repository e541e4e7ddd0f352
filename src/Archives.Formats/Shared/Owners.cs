namespace Archives.Formats.Shared;

/// <summary>
/// Makes the owners of a container's entries. Most entries have those of the entry before, and so share its objects.
/// </summary>
/// <remarks>
/// An empty name is none. So is a negative number, and the 32-bit -1 by which POSIX and UDF say "nobody in particular".
/// </remarks>
internal sealed class Owners(FormatContext context)
{
    // No system allows more, and a pax header could otherwise put a megabyte on every entry.
    private const int LongestName = 256;

    private Last _user;
    private Last _group;

    public EntryOwner? User(long? id) => _user.Take(id, null);

    public EntryOwner? Group(long? id) => _group.Take(id, null);

    public EntryOwner? User(long? id, string? name) => _user.Take(id, name);

    public EntryOwner? Group(long? id, string? name) => _group.Take(id, name);

    public EntryOwner? User(long? id, ReadOnlySpan<byte> name) => _user.Take(id, _user.Decode(name, context));

    public EntryOwner? Group(long? id, ReadOnlySpan<byte> name) => _group.Take(id, _group.Decode(name, context));

    private struct Last
    {
        private EntryOwner? _owner;
        private byte[]? _rawName;
        private string? _name;

        public string? Decode(ReadOnlySpan<byte> name, FormatContext context)
        {
            if (name.Length is 0 or > LongestName)
                return null;
            if (!name.SequenceEqual(_rawName))
            {
                _rawName = name.ToArray();
                _name = context.DecodeName(name);
            }

            return _name;
        }

        public EntryOwner? Take(long? id, string? name)
        {
            id = id is < 0 or uint.MaxValue ? null : id;
            name = name?.Length is 0 or > LongestName ? null : name;
            if (id is null && name is null)
                return null;
            if (_owner is null || _owner.Id != id || _owner.Name != name)
                _owner = new EntryOwner(name, id);
            return _owner;
        }
    }
}
