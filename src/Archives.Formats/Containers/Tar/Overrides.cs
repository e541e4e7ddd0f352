using System.Buffers;
using System.Buffers.Text;
using System.Text;

namespace Archives.Formats.Containers.Tar;

/// <summary>
/// What the headers before an entry say about it: GNU long names, and pax records (POSIX.1, "pax Extended Header").
/// Records that fill no field of the entry are kept for <see cref="DeliverExtras"/>.
/// </summary>
internal sealed class Overrides(FormatContext context)
{
    // Further attributes stay among the plain records, which bounds the cost of a header full of tiny ones.
    private const int MaxSeparateExtras = 1000;

    private OrderedDictionary<string, byte[]>? _values;
    private ArrayBufferWriter<byte>? _otherRecords;
    private byte[]? _path;
    private byte[]? _linkPath;
    private byte[]? _sparseName;
    private long _regionOffset = -1;

    public byte[]? LongName { get; set; }

    public byte[]? LongLink { get; set; }

    public byte[]? Name => _sparseName ?? _path ?? LongName;

    public byte[]? LinkName => _linkPath ?? LongLink;

    public long? Size { get; private set; }

    public long? RealSize { get; private set; }

    public DateTimeOffset? Modified { get; private set; }

    public DateTimeOffset? Accessed { get; private set; }

    public DateTimeOffset? Created { get; private set; }

    public PaxOwner User { get; } = new();

    public PaxOwner Group { get; } = new();

    /// <summary>The regions of sparse forms 0.0 and 0.1.</summary>
    public SparseMap? Map { get; private set; }

    public long SparseMajorVersion { get; private set; }

    /// <summary>Reads records of the form <c>"%d %s=%s\n"</c>, where the number counts the whole record.</summary>
    /// <param name="records">The header's data.</param>
    /// <param name="isGlobal">
    /// Whether they apply to all later entries. Of those only the times and owners do: one name or size for all would
    /// hide files.
    /// </param>
    /// <returns>How many bytes were well formed.</returns>
    public int ReadRecords(ReadOnlySpan<byte> records, bool isGlobal)
    {
        ReadOnlySpan<byte> rest = records;

        // Some writers count padding in the size, or leave a blank line.
        while (!(rest = rest.TrimStart("\0\n"u8)).IsEmpty)
        {
            int space = rest.IndexOf((byte)' ');
            long length = space < 0 ? -1 : Digits.Parse(rest[..space], 10);
            if (length <= space + 1 || length > rest.Length || rest[(int)length - 1] != '\n')
                break;
            ReadOnlySpan<byte> pair = rest[(space + 1)..((int)length - 1)];
            int equals = pair.IndexOf((byte)'=');
            if (equals <= 0)
                break;

            ReadOnlySpan<byte> key = pair[..equals], value = pair[(equals + 1)..];
            if (!isGlobal && key.SequenceEqual("size"u8) && !value.IsEmpty && Digits.Parse(value, 10) < 0)
                break;
            bool isTaken = TakeTime(key, value) || TakeOwner(key, value, isGlobal)
                || (!isGlobal && TakeField(key, value)) || IsBookkeeping(key) || TakeValue(key, value);
            if (!isTaken)
                (_otherRecords ??= new()).Write(rest[..(int)length]);
            rest = rest[(int)length..];
        }

        return records.Length - rest.Length;
    }

    /// <summary>Hands over comments, extended attributes and unknown records, once.</summary>
    /// <param name="owner">The entry that they describe, or an empty string.</param>
    public void DeliverExtras(string owner)
    {
        if (_values is not null)
        {
            foreach ((string label, byte[] value) in _values)
                context.AddExtra(ExtraName.Of(label, owner), value);
        }

        if (_otherRecords is not null)
            context.AddExtra(ExtraName.Of("[pax]", owner), _otherRecords.WrittenSpan);
        (_values, _otherRecords) = (null, null);
    }

    /// <summary>Forgets the last entry.</summary>
    public void Clear()
    {
        LongName = LongLink = _path = _linkPath = _sparseName = null;
        Size = RealSize = null;
        Modified = Accessed = Created = null;
        User.Clear();
        Group.Clear();
        (Map, SparseMajorVersion, _regionOffset) = (null, 0, -1);
    }

    /// <summary>Records that nearly every pax writer adds, and that say no more than a plain header does.</summary>
    private static bool IsBookkeeping(ReadOnlySpan<byte> key) =>
        key.SequenceEqual("ctime"u8) || key.SequenceEqual("hdrcharset"u8)
        || key.SequenceEqual("SCHILY.dev"u8) || key.SequenceEqual("SCHILY.ino"u8) || key.SequenceEqual("SCHILY.nlink"u8)
        || key.SequenceEqual("GNU.sparse.minor"u8)

        // Solaris lists a file's holes but stores their zeros too, so the content is whole as it stands.
        || key.SequenceEqual("SUN.holesdata"u8);

    /// <summary>Seconds since 1970, with an optional sign and fraction.</summary>
    private static DateTimeOffset? Time(ReadOnlySpan<byte> text)
    {
        int sign = text.StartsWith((byte)'-') ? -1 : 1;
        text = text[(sign < 0 ? 1 : 0)..];
        int point = text.IndexOf((byte)'.');
        long seconds = Digits.Parse(point < 0 ? text : text[..point], 10);
        ReadOnlySpan<byte> fraction = point < 0 ? default : text[(point + 1)..];
        if (seconds < 0 || fraction.ContainsAnyExceptInRange((byte)'0', (byte)'9'))
            return null;

        long nanoseconds = 0;
        for (int place = 0; place < 9; place++)
            nanoseconds = (nanoseconds * 10) + (place < fraction.Length ? fraction[place] - '0' : 0);
        return Times.FromUnix(sign * seconds, sign * nanoseconds);
    }

    /// <summary>An empty value withdraws the record.</summary>
    private static byte[]? Bytes(ReadOnlySpan<byte> value) => value.IsEmpty ? null : value.ToArray();

    private static long? Count(ReadOnlySpan<byte> value) => Digits.Parse(value, 10) is >= 0 and long count ? count : null;

    private bool TakeTime(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        if (key.SequenceEqual("mtime"u8))
            return (Modified = Time(value)) is not null;
        if (key.SequenceEqual("atime"u8))
            return (Accessed = Time(value)) is not null;
        return key.SequenceEqual("LIBARCHIVE.creationtime"u8) && (Created = Time(value)) is not null;
    }

    private bool TakeOwner(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, bool isGlobal)
    {
        if (key.SequenceEqual("uid"u8))
            User.SetId(value, isGlobal);
        else if (key.SequenceEqual("gid"u8))
            Group.SetId(value, isGlobal);
        else if (key.SequenceEqual("uname"u8))
            User.SetName(value, isGlobal);
        else if (key.SequenceEqual("gname"u8))
            Group.SetName(value, isGlobal);
        else
            return false;
        return true;
    }

    private bool TakeField(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        if (key.SequenceEqual("path"u8))
            _path = Bytes(value);
        else if (key.SequenceEqual("linkpath"u8))
            _linkPath = Bytes(value);
        else if (key.SequenceEqual("size"u8))
            Size = Count(value);
        else if (key.SequenceEqual("SCHILY.realsize"u8))
            RealSize = Count(value);
        else
            return key.StartsWith("GNU.sparse."u8) && TakeSparseField(key["GNU.sparse."u8.Length..], value);
        return true;
    }

    private bool TakeSparseField(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        if (key.SequenceEqual("name"u8))
            _sparseName = Bytes(value);
        else if (key.SequenceEqual("size"u8) || key.SequenceEqual("realsize"u8))
            RealSize = Count(value);
        else if (key.SequenceEqual("major"u8))
            SparseMajorVersion = Digits.Parse(value, 10);
        else if (key.SequenceEqual("numblocks"u8))
            Map ??= new(context.Options);
        else if (key.SequenceEqual("map"u8))
            (Map = new(context.Options)).AddList(value);
        else if (key.SequenceEqual("offset"u8))
            _regionOffset = Digits.Parse(value, 10);
        else if (key.SequenceEqual("numbytes"u8))
            (Map ??= new(context.Options)).Add(_regionOffset, Digits.Parse(value, 10));
        else
            return false;
        return true;
    }

    private bool TakeValue(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        if (key.SequenceEqual("comment"u8))
            return Keep("[comment]", value);
        if (key.StartsWith("SCHILY.xattr."u8))
            return Keep(AttributeLabel(key["SCHILY.xattr."u8.Length..]), value);
        if (!key.StartsWith("LIBARCHIVE.xattr."u8))
            return false;

        // libarchive writes base64 without padding, and by default the same attribute again in star's form.
        byte[] decoded = [.. value, .. "==="u8[..(-value.Length & 3)]];
        return Base64.DecodeFromUtf8InPlace(decoded, out int length) == OperationStatus.Done
            && Keep(AttributeLabel(key["LIBARCHIVE.xattr."u8.Length..]), decoded.AsSpan(0, length));
    }

    private static string AttributeLabel(ReadOnlySpan<byte> escaped) => $"[xattr {Uri.UnescapeDataString(Encoding.UTF8.GetString(escaped))}]";

    private bool Keep(string label, ReadOnlySpan<byte> value)
    {
        _values ??= [];
        if (_values.TryGetValue(label, out byte[]? known))
            return value.SequenceEqual(known);
        return _values.Count < MaxSeparateExtras && _values.TryAdd(label, value.ToArray());
    }
}
