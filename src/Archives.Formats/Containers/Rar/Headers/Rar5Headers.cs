using System.Security.Cryptography;
using Archives.Formats.Codecs;
using Archives.Formats.Containers.Rar.Encryption;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Containers.Rar.Headers;

/// <summary>The blocks of RAR 5: a CRC, a size, a type and flags, then fields by type, then records in an extra area.</summary>
internal sealed class Rar5Headers(PeekStream source, FormatContext context, Keyring keyring) : RarHeaders(source, context, keyring)
{
    private const int CrcSize = 4;
    private const int LongestSizeField = 3;
    private const int NextVolume = 0x01;
    private const int UnixHost = 1;

    private readonly Owners _owners = new(context);
    private KeySpec? _headerKey;

    private enum Block : long
    {
        Main = 1,
        File = 2,
        Service = 3,
        Encryption = 4,
        End = 5,
    }

    private enum Record : long
    {
        Encryption = 1,
        Hash = 2,
        Time = 3,
        Version = 4,
        Redirection = 5,
        UnixOwner = 6,
        ServiceData = 7,
    }

    [Flags]
    private enum BlockFlags : long
    {
        ExtraArea = 0x01,
        Data = 0x02,
        SplitBefore = 0x08,
        SplitAfter = 0x10,
    }

    [Flags]
    private enum MainFlags : long
    {
        Volume = 0x01,
        NotFirstVolume = 0x02,
        Solid = 0x04,
    }

    [Flags]
    private enum FileFlags : long
    {
        Directory = 0x01,
        Time = 0x02,
        Crc = 0x04,
        UnknownSize = 0x08,
    }

    [Flags]
    private enum TimeFlags : long
    {
        Unix = 0x01,
        Modified = 0x02,
        Created = 0x04,
        Accessed = 0x08,
        Nanoseconds = 0x10,
    }

    [Flags]
    private enum OwnerFlags : long
    {
        UserName = 0x01,
        GroupName = 0x02,
        UserId = 0x04,
        GroupId = 0x08,
    }

    public static ReadOnlySpan<byte> Signature => "Rar!\x1A\x07\x01\0"u8;

    public override bool AreEncrypted => _headerKey is not null;

    public override bool MayEndUnmarked => false;

    protected override int PreambleSize => AesBlock;

    /// <summary>Whether the data starts with a sound header of the archive or of its encryption.</summary>
    public static bool IsFirst(ReadOnlySpan<byte> data) =>
        TypeOf(data) is Block.Main or Block.Encryption && Size(data) is > 0 and <= LongestSought and int size && size <= data.Length && CrcMatches(data[..size], out _, out _);

    /// <summary>Whether the header that starts the data is that of a volume. Null if it is encrypted.</summary>
    public static bool? IsVolume(ReadOnlySpan<byte> data)
    {
        if (TypeOf(data) != Block.Main)
            return TypeOf(data) == Block.Encryption ? null : false;

        // Its size and type come first.
        var fields = new FieldReader(data[CrcSize..]);
        fields.Leb128();
        fields.Leb128();
        if (((BlockFlags)fields.Leb128()).HasFlag(BlockFlags.ExtraArea))
            fields.Leb128();
        return ((MainFlags)fields.Leb128()).HasFlag(MainFlags.Volume);
    }

    protected override bool IsLikely(ReadOnlySpan<byte> data) => TypeOf(data) is Block.File or Block.Service or Block.End;

    protected override int SizeOf(ReadOnlySpan<byte> start) => Size(start);

    protected override bool HasRightCrc(ReadOnlySpan<byte> header, out uint stored, out uint actual) => CrcMatches(header, out stored, out actual);

    protected override KeySpec KeyOf(ReadOnlySpan<byte> preamble) => _headerKey! with { Vector = preamble.ToArray() };

    protected override bool Parse(ReadOnlySpan<byte> header, RarBlock block)
    {
        var fields = new FieldReader(header[CrcSize..]);
        fields.Leb128();
        var type = (Block)fields.Leb128();
        var flags = (BlockFlags)fields.Leb128();
        long extraSize = flags.HasFlag(BlockFlags.ExtraArea) ? fields.Leb128() : 0;
        block.PackedSize = flags.HasFlag(BlockFlags.Data) ? fields.Leb128() : 0;
        if (fields.Overran || extraSize > fields.Rest.Length)
            return false;
        ReadOnlySpan<byte> extraArea = fields.Rest[^(int)extraSize..];
        fields = new(fields.Rest[..^(int)extraSize]);

        switch (type)
        {
            case Block.Main:
                var main = (MainFlags)fields.Leb128();
                (block.Kind, block.IsSolid) = (BlockKind.Main, main.HasFlag(MainFlags.Solid));
                (block.ContinuesLater, block.ContinuesEarlier) = (main.HasFlag(MainFlags.Volume), main.HasFlag(MainFlags.NotFirstVolume));
                break;
            case Block.File or Block.Service:
                (block.ContinuesEarlier, block.ContinuesLater) = (flags.HasFlag(BlockFlags.SplitBefore), flags.HasFlag(BlockFlags.SplitAfter));
                return ParseFile(ref fields, extraArea, type == Block.Service, block);
            case Block.Encryption when CrcMatches(header, out _, out _):
                _headerKey = ParseEncryption(ref fields, hasVector: false);
                break;
            case Block.End:
                (block.Kind, block.ContinuesLater) = (BlockKind.End, (fields.Leb128() & NextVolume) != 0);
                break;
            default:
                NameUnknown(block);
                break;
        }

        return !fields.Overran;
    }

    private static Block TypeOf(ReadOnlySpan<byte> data) => data switch
    {
        [_, _, _, _, < 0x80, byte type, ..] => (Block)type,
        [_, _, _, _, _, < 0x80, byte type, ..] => (Block)type,
        [_, _, _, _, _, _, < 0x80, byte type, ..] => (Block)type,
        _ => 0,
    };

    private static int Size(ReadOnlySpan<byte> start)
    {
        if (start.Length < CrcSize + LongestSizeField)
            return CrcSize + LongestSizeField;
        var field = new FieldReader(start.Slice(CrcSize, LongestSizeField));
        long size = field.Leb128();
        return field.Overran || size < 2 ? -1 : CrcSize + LongestSizeField - field.Rest.Length + (int)size;
    }

    private static bool CrcMatches(ReadOnlySpan<byte> header, out uint stored, out uint actual) =>
        Checksum.Matches(stored = ReadUInt32LittleEndian(header), actual = Crc.Update(0, header[CrcSize..]));

    private static KeySpec ParseEncryption(ref FieldReader fields, bool hasVector)
    {
        const int HasCheck = 0x01, KeyedChecksums = 0x02;
        long version = fields.Leb128();
        long flags = fields.Leb128();
        var spec = new KeySpec(version == 0 ? Scheme.Rar5 : Scheme.Unknown)
        {
            Cost = fields.Byte(),
            Salt = fields.Bytes(AesBlock).ToArray(),
            Vector = fields.Bytes(hasVector ? AesBlock : 0).ToArray(),
            HasKeyedChecksums = (flags & KeyedChecksums) != 0,
        };
        if ((flags & HasCheck) == 0)
            return spec;

        // The check value has a sum of its own, so that damage does not pass for a wrong password. Up to 5.21, RAR left it zero in services.
        ReadOnlySpan<byte> check = fields.Bytes(8), sum = fields.Bytes(4);
        return check.ContainsAnyExcept((byte)0) && Checksum.Matches(sum, SHA256.HashData(check).AsSpan(0, 4)) ? spec with { Check = check.ToArray() } : spec;
    }

    /// <summary>Bits 0-5: version, 6: solid, 7-9: method, 10-14: dictionary; from RAR 7, 15-19: 32nds more of it, 20: the older coding after all.</summary>
    private static void ParseCompression(long bits, RarBlock block)
    {
        int version = (int)bits & 0x3F;
        block.IsSolid = (bits & 0x40) != 0;
        block.Method = (int)(bits >> 7) & 7;
        block.Dictionary = 0x20000L << ((int)(bits >> 10) & (version == 0 ? 15 : 31));
        if (version != 0)
            block.Dictionary += block.Dictionary / 32 * ((bits >> 15) & 31);
        block.Version = version == 0 || (version == 1 && (bits & 0x10_0000) != 0) ? RarBlock.Rar5 : 69 + version;
    }

    private static void ParseTimes(ref FieldReader record, scoped Span<DateTimeOffset?> times)
    {
        var flags = (TimeFlags)record.Leb128();
        bool Has(int index) => flags.HasFlag((TimeFlags)((long)TimeFlags.Modified << index));
        for (int i = 0; i < times.Length; i++)
        {
            if (Has(i))
                times[i] = flags.HasFlag(TimeFlags.Unix) ? Times.FromUnix(record.UInt32()) : Times.FromFileTime((long)record.UInt64());
        }

        for (int i = 0; i < times.Length && flags.HasFlag(TimeFlags.Unix | TimeFlags.Nanoseconds); i++)
        {
            if (Has(i))
                times[i] = times[i]?.AddTicks(Math.Min(record.UInt32() & 0x3FFF_FFFF, 999_999_999) / TimeSpan.NanosecondsPerTick);
        }
    }

    private (EntryOwner? User, EntryOwner? Group) ParseOwners(ref FieldReader record)
    {
        var flags = (OwnerFlags)record.Leb128();
        ReadOnlySpan<byte> userName = flags.HasFlag(OwnerFlags.UserName) ? record.Bytes(record.Leb128()) : default;
        ReadOnlySpan<byte> groupName = flags.HasFlag(OwnerFlags.GroupName) ? record.Bytes(record.Leb128()) : default;
        long? userId = flags.HasFlag(OwnerFlags.UserId) ? record.Leb128() : null;
        long? groupId = flags.HasFlag(OwnerFlags.GroupId) ? record.Leb128() : null;
        return record.Overran ? default : (_owners.User(userId, userName), _owners.Group(groupId, groupName));
    }

    private bool ParseFile(ref FieldReader fields, ReadOnlySpan<byte> extraArea, bool isService, RarBlock block)
    {
        var flags = (FileFlags)fields.Leb128();
        long size = fields.Leb128();
        long attributes = fields.Leb128();
        Span<DateTimeOffset?> times = [flags.HasFlag(FileFlags.Time) ? Times.FromUnix(fields.UInt32()) : null, null, null];
        block.Crc = flags.HasFlag(FileFlags.Crc) ? fields.UInt32() : null;
        ParseCompression(fields.Leb128(), block);
        bool isUnix = fields.Leb128() == UnixHost;
        ReadOnlySpan<byte> name = fields.Bytes(fields.Leb128());

        EntryKind kind = flags.HasFlag(FileFlags.Directory) ? EntryKind.Directory : EntryKind.File;
        (string suffix, string? target) = ("", null);
        (EntryOwner? User, EntryOwner? Group) owners = default;
        for (var records = new FieldReader(extraArea); !records.Rest.IsEmpty;)
        {
            var record = new FieldReader(records.Bytes(records.Leb128()));
            switch ((Record)record.Leb128())
            {
                case Record.Encryption:
                    block.Encryption = ParseEncryption(ref record, hasVector: true);
                    if (record.Overran)
                        return false;
                    break;
                case Record.Hash when record.Leb128() == 0 && record.Rest.Length >= Blake2sp.Size:
                    block.Blake2 = record.Bytes(Blake2sp.Size).ToArray();
                    break;
                case Record.Time:
                    ParseTimes(ref record, times);
                    break;
                case Record.Version:
                    record.Leb128();
                    suffix = record.Leb128() is > 0 and long version ? $";{version}" : "";
                    break;
                case Record.Redirection:
                    // 1 to 3 are symbolic links and junctions; 4 is a hard link, and 5 a copy of another entry.
                    kind = record.Leb128() >= 4 ? EntryKind.Hardlink : EntryKind.Symlink;
                    record.Leb128();
                    target = DecodeName(record.Bytes(record.Leb128()));
                    break;
                case Record.UnixOwner:
                    owners = ParseOwners(ref record);
                    break;
                case Record.ServiceData when isService:
                    suffix = DecodeName(record.Rest);
                    break;
            }
        }

        block.Kind = BlockKind.File;
        block.Info = new(DecodeName(name) + suffix, kind)
        {
            Size = flags.HasFlag(FileFlags.UnknownSize) ? null : size,
            Modified = times[0],
            Created = times[1],
            Accessed = times[2],
            Mode = isUnix ? UnixMode.Permissions(attributes) : null,
            LinkTarget = target,
            RawName = name.ToArray(),
            IsEncrypted = block.Encryption is not null,
            Owner = owners.User,
            Group = owners.Group,
        };
        if (isService)
            NameService(block, name, suffix);
        else
            Owner = block.Info.Name;
        return !fields.Overran;
    }

    /// <summary>In a Unix name that is not UTF-8, the bytes from 0x80 are stored as U+E080 and up, with one U+FFFE to say so.</summary>
    private string DecodeName(ReadOnlySpan<byte> bytes)
    {
        string name = Context.DecodeName(bytes.TrimEnd((byte)0));
        if (!name.Contains('\uFFFE', StringComparison.Ordinal))
            return name;
        string mapped = name.Replace("\uFFFE", "", StringComparison.Ordinal);
        return mapped.All(c => c is < '\x80' or (>= '\uE080' and <= '\uE0FF'))
            ? Context.DecodeName([.. mapped.Select(c => (byte)c)])
            : string.Concat(mapped.Select(c => c is >= '\uE080' and <= '\uE0FF' ? (char)(byte)c : c));
    }
}
