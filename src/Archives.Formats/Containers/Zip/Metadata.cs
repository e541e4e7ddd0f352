using System.Text;
using System.Text.Unicode;
using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Zip;

/// <summary>Gathers an entry's name, kind, mode, times and owners from a header and its extra fields.</summary>
internal ref struct Metadata(Header header)
{
    private const int DosCodePage = 437;
    private const uint DosDirectory = 0x10;
    private const uint DosYear2038 = 2038 - 1980;

    private readonly Header _header = header;
    private ReadOnlySpan<byte> _unicodeName;
    private DateTimeOffset? _modified;
    private DateTimeOffset? _accessed;
    private DateTimeOffset? _created;
    private UnixIds? _ids;
    private bool _hasStaleName;

    public readonly bool WasRenamed => _hasStaleName && _unicodeName.IsEmpty;

    // 4.4.2: Unix, BeOS, OS X and AtheOS keep a mode in the high half of the attributes.
    private readonly uint Mode => _header.Host is 3 or 16 or 19 or 30 ? _header.Attributes >> 16 : 0;

    public void Take(ExtraId id, ReadOnlySpan<byte> data)
    {
        switch (id)
        {
            // 4.6.9: the CRC tells whether a tool that does not know the field has renamed the entry.
            case ExtraId.UnicodePath when data is [1, _, _, _, _, _, ..] && Utf8.IsValid(data[5..]):
                if (data.U32(1) == Crc.Update(0, _header.Name))
                    _unicodeName = data[5..];
                else
                    _hasStaleName = true;
                break;

            // 4.5.5: four reserved bytes, then tagged attributes, of which the first holds the times. They are the most
            // exact.
            case ExtraId.Ntfs when data.Length >= 32 && data.U16(4) == 1:
                _modified = FileTime(data[8..]) ?? _modified;
                _accessed = FileTime(data[16..]) ?? _accessed;
                _created = FileTime(data[24..]) ?? _created;
                break;

            // The flags tell what the local header holds; the directory's copy stops after the first time.
            case ExtraId.Timestamp when data is [var present, ..]:
                data = data[1..];
                TakeUnixTime((present & 1) != 0, ref data, ref _modified);
                TakeUnixTime((present & 2) != 0, ref data, ref _accessed);
                TakeUnixTime((present & 4) != 0, ref data, ref _created);
                break;

            case ExtraId.PkwareUnix or ExtraId.InfoZipUnix:
                TakeUnixTime(true, ref data, ref _accessed);
                TakeUnixTime(true, ref data, ref _modified);
                _ids ??= UnixIds.ReadShort(data);
                break;

            case ExtraId.InfoZipShortIds:
                _ids ??= UnixIds.ReadShort(data);
                break;

            case ExtraId.InfoZipIds:
                _ids = UnixIds.ReadSized(data) ?? _ids;
                break;
        }
    }

    /// <summary>
    /// A directory or a link is so far only a claim, which <see cref="EntryOpener.Settle"/> checks against the data.
    /// </summary>
    public readonly EntryInfo Describe(in ZipEntry entry, FormatContext context, Owners? owners)
    {
        long? size = entry.SizesFollow ? null : entry.Size;
        ReadOnlySpan<byte> bytes = _unicodeName.IsEmpty ? _header.Name : _unicodeName;
        bool mayBeUtf8 = context.Options.NameEncoding is null || !_unicodeName.IsEmpty
            || (_header.Flags & ZipFlags.Utf8) != 0;

        // Decoding comes first, since in Shift JIS a backslash's byte may be half a character.
        bool isUtf8 = mayBeUtf8 && Utf8.IsValid(bytes);
        string name = (isUtf8 ? Encoding.UTF8.GetString(bytes) : DecodeLegacy(bytes, context)).Replace('\\', '/');
        if (!isUtf8 && context.Options.NameEncoding is null && EndsInHalfACharacter(bytes, size))
            name = name[..^1] + '\\';
        EntryKind kind = Kind(name, size);
        bool isFile = kind == EntryKind.File;
        return new EntryInfo(name, kind)
        {
            Size = size,
            Modified = _modified ?? Times.FromDos(_header.DosTime),
            Accessed = _accessed,
            Created = _created,
            Mode = Mode == 0 ? null : UnixMode.Permissions(Mode),
            RawName = _header.Name.ToArray(),
            IsEncrypted = (_header.Flags & ZipFlags.Encrypted) != 0,
            Owner = owners?.User(_ids?.User),
            Group = owners?.Group(_ids?.Group),
            StoredSize = isFile ? entry.StatedStoredSize : null,
            Method = isFile ? entry.Method.CommonName() : null,
            Checksum = isFile ? entry.StatedChecksum : null,
            Offset = entry.HeaderOffset,
        };
    }

    private static string DecodeLegacy(ReadOnlySpan<byte> name, FormatContext context) =>
        context.DecodeName(name, CodePagesEncodingProvider.Instance.GetEncoding(DosCodePage));

    private static DateTimeOffset? FileTime(ReadOnlySpan<byte> bytes) => Times.FromFileTime((long)bytes.U64(0));

    private static bool EndsInShiftJisPair(ReadOnlySpan<byte> name)
    {
        int index = 0;
        while (index < name.Length - 1)
            index += name[index] is (>= 0x81 and <= 0x9F) or (>= 0xE0 and <= 0xFC) ? 2 : 1;
        return index == name.Length;
    }

    /// <summary>
    /// Whether a last byte 5C, in a name of unknown encoding, is no backslash that marks a folder. It also ends
    /// characters of Shift JIS, GBK and Big5. Content settles the matter; an empty entry must read as Shift JIS.
    /// </summary>
    private readonly bool EndsInHalfACharacter(ReadOnlySpan<byte> name, long? size)
    {
        if (name is not [.., >= 0x81, (byte)'\\'])
            return false;
        bool isMarkedAsFolder = (_header.Attributes & DosDirectory) != 0 || UnixMode.Kind(Mode) == EntryKind.Directory;
        return size != 0 || (!isMarkedAsFolder && EndsInShiftJisPair(name));
    }

    // Pipes and devices are files here: Info-ZIP gives what it read from standard input the mode of the pipe.
    private readonly EntryKind Kind(string name, long? size) => UnixMode.Kind(Mode) switch
    {
        _ when name.EndsWith('/') => EntryKind.Directory,
        EntryKind.Symlink => EntryKind.Symlink,
        EntryKind.Directory when size == 0 => EntryKind.Directory,
        _ when size == 0 && Mode == 0 && (_header.Attributes & DosDirectory) != 0 => EntryKind.Directory,
        _ => EntryKind.File,
    };

    // The field is signed, but writers let it run on past 2038; the DOS date tells which was meant.
    private readonly void TakeUnixTime(
        bool present, scoped ref ReadOnlySpan<byte> data, scoped ref DateTimeOffset? time)
    {
        if (!present || data.Length < sizeof(uint))
            return;
        time ??= Times.FromUnix(_header.DosTime >> 25 >= DosYear2038 ? data.U32(0) : (int)data.U32(0));
        data = data[sizeof(uint)..];
    }
}
