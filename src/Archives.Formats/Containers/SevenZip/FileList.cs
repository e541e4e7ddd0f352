using System.Runtime.InteropServices;
using System.Text;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>What the header says of one file.</summary>
internal readonly record struct FileRecord(
    ReadOnlyMemory<byte> RawName, EntryKind Kind, bool HasStream, UnixFileMode? Mode,
    DateTimeOffset? Modified, DateTimeOffset? Accessed, DateTimeOffset? Created)
{
    /// <summary>What was packed from standard input has no name.</summary>
    public string Name => RawName.IsEmpty ? "unnamed" : Encoding.Unicode.GetString(RawName.Span);
}

/// <summary>
/// The files of an archive, in order: FilesInfo in 7zFormat.txt. Like <see cref="BlockList"/>, it walks the lists where
/// they lie.
/// </summary>
internal struct FileList
{
    /// <summary>p7zip's mark that the high half of the attributes is a POSIX mode.</summary>
    private const uint HasUnixMode = 0x8000;

    private int _left;
    private FlagList _hasNoStream;
    private FlagList _isEmptyFile;
    private FlagList _isAnti;
    private ReadOnlyMemory<byte> _names;
    private ValueList _modified;
    private ValueList _accessed;
    private ValueList _created;
    private ValueList _attributes;

    /// <param name="header">Moves past the record.</param>
    /// <param name="additional">The additional streams.</param>
    /// <param name="context">
    /// Takes comments and unknown properties as extras, and hears of lists that are damaged.
    /// </param>
    public static FileList Read(
        ref HeaderCursor header, IReadOnlyList<ReadOnlyMemory<byte>> additional, FormatContext context)
    {
        FileList list = new() { _left = header.Count("the number of files") };
        while (header.Tag() is not PropertyId.End and var id)
        {
            var property = new HeaderCursor(header.Sized());
            list.ReadProperty(id, ref property, additional);
            if (property.Rest.Span.ContainsAnyExcept((byte)0))
                context.AddExtra(ExtraName(id), property.Rest.Span);
        }

        int names = Units(list._names).Count((ushort)0);
        if (names != list._left && !list._names.IsEmpty)
        {
            context.Report(Damage.HeaderMismatch($"The 7z header has {names} names for {list._left} files."));
            context.AddExtra("[names]", list._names.Span);
        }

        return list;
    }

    public static string ExtraName(PropertyId id) => id == PropertyId.Comment ? "[comment]" : $"[property {(ulong)id}]";

    public bool TryNext(out FileRecord file)
    {
        file = default;
        if (_left == 0)
            return false;
        _left--;

        uint? attributes = _attributes.NextUInt32();
        uint? mode = (attributes & HasUnixMode) != 0 && attributes >> 16 != 0 ? attributes >> 16 : null;
        EntryKind kind = UnixMode.Kind(mode ?? 0);
        bool hasStream = !_hasNoStream.Next();
        if (hasStream)
        {
            kind = kind == EntryKind.Symlink ? kind : EntryKind.File;
        }
        else
        {
            // An anti-item tells an update to delete its name, and is no file itself.
            bool isFile = _isEmptyFile.Next();
            bool isAnti = _isAnti.Next();
            kind = isAnti ? EntryKind.Special : isFile ? kind : EntryKind.Directory;
        }

        UnixFileMode? permissions = mode is { } bits ? UnixMode.Permissions(bits) : null;
        file = new FileRecord(
            NextName(), kind, hasStream, permissions, _modified.NextTime(), _accessed.NextTime(), _created.NextTime());
        return true;
    }

    private static ReadOnlySpan<ushort> Units(ReadOnlyMemory<byte> utf16) =>
        MemoryMarshal.Cast<byte, ushort>(utf16.Span);

    private void ReadProperty(PropertyId id, ref HeaderCursor property, IReadOnlyList<ReadOnlyMemory<byte>> additional)
    {
        switch (id)
        {
            case PropertyId.EmptyStream:
                _hasNoStream = new(property.Take((_left + 7L) / 8));
                break;
            case PropertyId.EmptyFile:
                _isEmptyFile = new(property.Take(property.Rest.Length));
                break;
            case PropertyId.Anti:
                _isAnti = new(property.Take(property.Rest.Length));
                break;
            case PropertyId.Name:
                _names = property.External(additional)?.Rest ?? property.Take(property.Rest.Length);
                break;
            case PropertyId.Modified:
                _modified = ValueList.Read(ref property, _left, sizeof(long), additional);
                break;
            case PropertyId.Accessed:
                _accessed = ValueList.Read(ref property, _left, sizeof(long), additional);
                break;
            case PropertyId.Created:
                _created = ValueList.Read(ref property, _left, sizeof(long), additional);
                break;
            case PropertyId.Attributes:
                _attributes = ValueList.Read(ref property, _left, sizeof(uint), additional);
                break;
            case PropertyId.StartPosition:
                ValueList.Read(ref property, _left, sizeof(long), additional);
                break;
        }
    }

    private ReadOnlyMemory<byte> NextName()
    {
        int length = Units(_names).IndexOf((ushort)0) is >= 0 and int units ? 2 * units : _names.Length;
        ReadOnlyMemory<byte> name = _names[..length];
        _names = _names[Math.Min(length + 2, _names.Length)..];
        return name;
    }
}
