using System.Text;
using Archives.Formats.Codecs;
using Archives.Formats.Containers.Rar.Encryption;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Containers.Rar.Headers;

/// <summary>The blocks of RAR 1.5 to 4 (technote.txt): a CRC, a type, flags and a size, then fields by type.</summary>
internal sealed class Rar4Headers(PeekStream source, FormatContext context, Keyring keyring) : RarHeaders(source, context, keyring)
{
    private const int TypeOffset = 2;
    private const int FlagsOffset = 3;
    private const int SizeOffset = 5;
    private const int CommonSize = 7;
    private const int MainSize = 13;
    private const int CommentSize = 13;
    private const int MethodOffset = 25;
    private const int NameSizeOffset = 26;
    private const int FileSize = 32;
    private const int SaltSize = 8;
    private const int StoredMethod = 0x30;
    private const int HasData = 0x8000;
    private const int NextVolume = 0x0001;
    private const int Os2AttributesSubblock = 0x100;
    private const int UnixOwnerSubblock = 0x101;
    private const int BeAttributesSubblock = 0x103;
    private const int AclSubblock = 0x104;
    private const int StreamSubblock = 0x105;

    private bool _areEncrypted;
    private bool _isSolid;

    private enum Block
    {
        Main = 0x73,
        File = 0x74,
        Comment = 0x75,
        Authenticity = 0x76,
        Subblock = 0x77,
        Recovery = 0x78,
        Signature = 0x79,
        Service = 0x7A,
        End = 0x7B,
    }

    [Flags]
    private enum MainFlags
    {
        Volume = 0x0001,
        Comment = 0x0002,
        Solid = 0x0008,
        EncryptedHeaders = 0x0080,
        FirstVolume = 0x0100,
    }

    [Flags]
    private enum FileFlags
    {
        SplitBefore = 0x0001,
        SplitAfter = 0x0002,
        Encrypted = 0x0004,
        Comment = 0x0008,
        Solid = 0x0010,
        Directory = 0x00E0,
        Large = 0x0100,
        Unicode = 0x0200,
        Salt = 0x0400,
        ExtendedTime = 0x1000,
    }

    public static ReadOnlySpan<byte> Signature => "Rar!\x1A\x07\0"u8;

    public override bool AreEncrypted => _areEncrypted;

    /// <summary>The end block came with RAR 3, and <c>-en</c> leaves it out.</summary>
    public override bool MayEndUnmarked => true;

    protected override int PreambleSize => SaltSize;

    /// <summary>Whether the data starts with a sound archive header.</summary>
    public static bool IsFirst(ReadOnlySpan<byte> data) =>
        data.Length >= MainSize && (Block)data[TypeOffset] == Block.Main && Checksum.Matches(ReadUInt16LittleEndian(data), CrcOf(data[..Math.Min(data.Length, MainFieldsSize(data))]));

    /// <summary>Whether the archive header that starts the data is that of a volume.</summary>
    public static bool IsVolume(ReadOnlySpan<byte> data) =>
        IsFirst(data) && ((MainFlags)data[FlagsOffset]).HasFlag(MainFlags.Volume);

    public override bool MayStartHeader(ReadOnlySpan<byte> data) =>
        data.Length <= TypeOffset ? data.ContainsAnyExcept((byte)0) : IsLikely(data) || ((Block)data[TypeOffset] is >= Block.File and <= Block.End && (data.Length < FileSize || data[FlagsOffset + 1] >= 0x80));

    protected override bool IsLikely(ReadOnlySpan<byte> data) => data.Length >= CommonSize && (Block)data[TypeOffset] switch
    {
        Block.File or Block.Service => data.Length >= FileSize && data[MethodOffset] is >= StoredMethod and <= StoredMethod + 5,
        Block.End => ReadUInt16LittleEndian(data[SizeOffset..]) < FileSize,
        _ => false,
    };

    protected override int SizeOf(ReadOnlySpan<byte> start) =>
        start.Length < CommonSize ? CommonSize : ReadUInt16LittleEndian(start[SizeOffset..]) is >= CommonSize and var size ? size : -1;

    protected override bool HasRightCrc(ReadOnlySpan<byte> header, out uint stored, out uint actual)
    {
        (stored, actual) = (ReadUInt16LittleEndian(header), CrcOf(header));
        int flags = ReadUInt16LittleEndian(header[FlagsOffset..]);
        if (Checksum.Matches(stored, actual))
            return true;

        // An old comment is left out of the CRC of the header that holds it.
        int covered = (Block)header[TypeOffset] switch
        {
            Block.Main => MainFieldsSize(header),
            Block.Comment => CommentSize,
            Block.File when ((FileFlags)flags).HasFlag(FileFlags.Comment) && header.Length >= FileSize =>
                FileSize + (((FileFlags)flags).HasFlag(FileFlags.Large) ? 8 : 0) + ReadUInt16LittleEndian(header[NameSizeOffset..]),
            _ => header.Length,
        };
        if (covered < header.Length)
            return Checksum.Matches(stored, actual = CrcOf(header[..covered]));

        // RAR stores no CRC of the header alone for signatures and owners.
        return (flags & 0x3FFF) == 0 && (Block)header[TypeOffset] switch
        {
            Block.Authenticity or Block.Signature => true,
            Block.Subblock => header.Length >= 13 && ReadUInt16LittleEndian(header[11..]) == UnixOwnerSubblock,
            _ => false,
        };
    }

    protected override KeySpec KeyOf(ReadOnlySpan<byte> preamble) => new(Scheme.Rar3) { Salt = preamble.ToArray() };

    protected override bool Parse(ReadOnlySpan<byte> header, RarBlock block)
    {
        var type = (Block)header[TypeOffset];
        int flags = ReadUInt16LittleEndian(header[FlagsOffset..]);
        var fields = new FieldReader(header[CommonSize..]);
        if (type is Block.File or Block.Service || (flags >= HasData && type is not (Block.Main or Block.Comment)))
            block.PackedSize = fields.UInt32();
        switch (type)
        {
            case Block.Main:
                ParseMain(header, (MainFlags)flags, block);
                break;
            case Block.File or Block.Service:
                ParseFile(ref fields, (FileFlags)flags, type == Block.Service, block);
                break;
            case Block.Comment:
                block.Comment = ParseComment(header, block);
                break;
            case Block.Subblock:
                ParseSubblock(ref fields, block);
                break;
            case Block.End:
                (block.Kind, block.ContinuesLater) = (BlockKind.End, (flags & NextVolume) != 0);
                break;
            case not Block.Recovery:
                NameUnknown(block);
                break;
        }

        return !fields.Overran;
    }

    private static ushort CrcOf(ReadOnlySpan<byte> header) => (ushort)Crc.Update(0, header[TypeOffset..]);

    private static int MainFieldsSize(ReadOnlySpan<byte> header) => ((MainFlags)header[FlagsOffset]).HasFlag(MainFlags.Comment)
        ? MainSize
        : Math.Clamp((int)ReadUInt16LittleEndian(header[SizeOffset..]), CommonSize, LongestSought);

    /// <summary>Four bits for each time: whether it is there, whether to add a second, and how many high bytes of 100 ns follow.</summary>
    private static DateTimeOffset? ExtendedTime(ref FieldReader fields, int bits, uint? dos = null)
    {
        if ((bits & 8) == 0)
            return dos is { } plain ? Times.FromDos(plain) : null;
        DateTimeOffset? time = Times.FromDos(dos ?? fields.UInt32());
        long ticks = (long)fields.Unsigned(bits & 3) << (8 * (3 - (bits & 3)));
        return time?.AddTicks(ticks + ((bits & 4) != 0 ? TimeSpan.TicksPerSecond : 0));
    }

    private void ParseMain(ReadOnlySpan<byte> header, MainFlags flags, RarBlock block)
    {
        block.Kind = BlockKind.Main;
        block.IsSolid = _isSolid = flags.HasFlag(MainFlags.Solid);
        block.ContinuesLater = flags.HasFlag(MainFlags.Volume);
        block.ContinuesEarlier = block.ContinuesLater && !flags.HasFlag(MainFlags.FirstVolume);
        _areEncrypted = flags.HasFlag(MainFlags.EncryptedHeaders) && IsFirst(header);
        if (flags.HasFlag(MainFlags.Comment) && header.Length > MainSize)
            block.Comment = ParseComment(header[MainSize..], block);
    }

    private void ParseFile(ref FieldReader fields, FileFlags flags, bool isService, RarBlock block)
    {
        ulong size = fields.UInt32();
        bool isUnix = fields.Byte() is 3 or 5;
        block.Crc = fields.UInt32();
        uint dosTime = fields.UInt32();
        block.Version = fields.Byte();
        block.Method = fields.Byte() - StoredMethod;
        int nameSize = fields.UInt16();
        uint attributes = fields.UInt32();
        bool isLarge = flags.HasFlag(FileFlags.Large);
        if (isLarge)
        {
            block.PackedSize = long.CreateSaturating((ulong)block.PackedSize | ((ulong)fields.UInt32() << 32));
            size |= (ulong)fields.UInt32() << 32;
        }

        ReadOnlySpan<byte> name = fields.Bytes(nameSize);
        int saltSize = flags.HasFlag(FileFlags.Salt) ? SaltSize : 0;
        ReadOnlySpan<byte> serviceData = isService ? fields.Bytes(Math.Max(0, fields.Rest.Length - saltSize)) : default;
        ReadOnlySpan<byte> salt = fields.Bytes(saltSize);
        if (flags.HasFlag(FileFlags.Encrypted))
            block.Encryption = new(block.Version switch { < 20 => Scheme.Rar15, < 29 => Scheme.Rar20, _ => Scheme.Rar3 }) { Salt = salt.ToArray() };

        // RAR 1.5 knows neither flag for each file.
        bool isOld = block.Version < 20;
        bool isDirectory = flags.HasFlag(FileFlags.Directory) || (isOld && !isUnix && (attributes & 0x10) != 0);
        block.IsSolid = isOld ? _isSolid : flags.HasFlag(FileFlags.Solid);
        block.Dictionary = 0x10000 << Math.Min((int)(flags & FileFlags.Directory) >> 5, 6);
        (block.Kind, block.ContinuesEarlier, block.ContinuesLater) = (BlockKind.File, flags.HasFlag(FileFlags.SplitBefore), flags.HasFlag(FileFlags.SplitAfter));

        var times = new FieldReader(flags.HasFlag(FileFlags.ExtendedTime) ? fields.Rest : default);
        int timeBits = times.UInt16();
        block.Info = new(Rar4Names.Decode(name, flags.HasFlag(FileFlags.Unicode), Context), isDirectory ? EntryKind.Directory : isUnix ? UnixMode.Kind(attributes) : EntryKind.File)
        {
            Size = size > long.MaxValue || (size == uint.MaxValue && !isLarge) ? null : (long)size,
            Modified = ExtendedTime(ref times, timeBits >> 12, dosTime),
            Created = ExtendedTime(ref times, timeBits >> 8),
            Accessed = ExtendedTime(ref times, timeBits >> 4),
            Mode = isUnix ? UnixMode.Permissions(attributes) : null,
            RawName = name.ToArray(),
            IsEncrypted = block.Encryption is not null,
        };

        if (isService)
            NameService(block, name, name.SequenceEqual("STM"u8) ? Encoding.Unicode.GetString(serviceData).TrimEnd('\0') : "");
        else
            Owner = block.Info.Name;
        if (!isService && flags.HasFlag(FileFlags.Comment) && !fields.Rest.IsEmpty)
            block.Comment = ParseComment(fields.Rest, block);
    }

    /// <summary>Parses the comment block that makes up the end of the header of <paramref name="holder"/>.</summary>
    private RarBlock? ParseComment(ReadOnlySpan<byte> bytes, RarBlock holder)
    {
        if (AreEncrypted)
            return null;
        long offset = holder.DataOffset - bytes.Length;
        var comment = new RarBlock { Kind = BlockKind.Service, Offset = offset, DataOffset = offset, PackedSize = bytes.Length, Info = new(NameFor("[comment]"), EntryKind.Extra) };
        if (bytes.Length < CommentSize || (Block)bytes[TypeOffset] != Block.Comment || !HasRightCrc(bytes, out _, out _))
        {
            Context.Report(Damage.Corrupt("The header of a comment is damaged, so the comment is delivered as it is stored.", offset));
            return comment;
        }

        var fields = new FieldReader(bytes[CommonSize..]);
        (comment.DataOffset, comment.PackedSize) = (offset + CommentSize, bytes.Length - CommentSize);
        comment.Info = comment.Info with { Size = fields.UInt16() };
        comment.Version = fields.Byte();
        comment.Method = fields.Byte() - StoredMethod;
        (comment.Crc, comment.HasShortCrc) = (fields.UInt16(), true);
        return comment;
    }

    /// <summary>What RAR 2 has for services. Extended attributes, access lists and NTFS streams are packed like files.</summary>
    private void ParseSubblock(ref FieldReader fields, RarBlock block)
    {
        int type = fields.UInt16();
        fields.Byte();
        if (type is not (Os2AttributesSubblock or BeAttributesSubblock or AclSubblock or StreamSubblock))
        {
            if (type != UnixOwnerSubblock)
                NameUnknown(block);
            return;
        }

        block.Info = new("") { Size = fields.UInt32() };
        block.Version = fields.Byte();
        block.Method = fields.Byte() - StoredMethod;
        block.Crc = fields.UInt32();
        string stream = type == StreamSubblock ? Context.DecodeName(fields.Bytes(fields.UInt16())) : "";
        NameService(block, type == StreamSubblock ? "STM"u8 : type == AclSubblock ? "ACL"u8 : "EA"u8, stream);
    }
}
