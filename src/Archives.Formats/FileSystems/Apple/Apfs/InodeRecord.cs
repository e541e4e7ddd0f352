using Archives.Formats.FileSystems.Indexing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>j_inode_val_t, with the extended fields that follow it.</summary>
internal readonly ref struct InodeRecord(ReadOnlySpan<byte> value)
{
    public const int Length = 92;

    private const ulong PrivateFlag = 1;
    private const byte NameField = 4;
    private const byte DataStreamField = 8;
    private const int FieldHeaderLength = 4;
    private const int UserAt = 72;
    private const int GroupAt = 76;

    private readonly ReadOnlySpan<byte> _value = value;

    public ulong Parent => ReadUInt64LittleEndian(_value);

    /// <summary>The identifier under which the extents are filed. Clones share one.</summary>
    public ulong Stream => ReadUInt64LittleEndian(_value[8..]);

    public long Created => ReadInt64LittleEndian(_value[16..]);

    public long Modified => ReadInt64LittleEndian(_value[24..]);

    public long Accessed => ReadInt64LittleEndian(_value[40..]);

    public bool IsPrivate => (ReadUInt64LittleEndian(_value[48..]) & PrivateFlag) != 0;

    public uint BsdFlags => ReadUInt32LittleEndian(_value[68..]);

    public uint UserId => _value.U32(UserAt);

    public uint GroupId => _value.U32(GroupAt);

    public ushort Mode => ReadUInt16LittleEndian(_value[80..]);

    /// <summary>The inode's first name, or nothing.</summary>
    public ReadOnlySpan<byte> Name => TryFind(NameField, out ReadOnlySpan<byte> name) ? VolumeSuperblock.UpToNul(name) : [];

    /// <summary>Reads the size of the data, which is 0 without a data stream.</summary>
    /// <returns>False if the extended fields do not fit the record.</returns>
    public bool TryGetSize(out long size)
    {
        bool isValid = TryFind(DataStreamField, out ReadOnlySpan<byte> stream);
        size = stream.Length >= sizeof(ulong) ? Fork.Clamp(ReadUInt64LittleEndian(stream)) : 0;
        return isValid && stream.Length is 0 or >= sizeof(ulong);
    }

    /// <summary>xf_blob_t: a count, a type and size for each field, then their data, each padded to eight bytes.</summary>
    private bool TryFind(byte type, out ReadOnlySpan<byte> field)
    {
        field = [];
        ReadOnlySpan<byte> blob = _value[Length..];
        if (blob.Length < FieldHeaderLength)
            return true;
        int count = ReadUInt16LittleEndian(blob);
        int start = FieldHeaderLength * (count + 1);
        for (int index = 1; index <= count; index++)
        {
            if (start > blob.Length)
                return false;
            ReadOnlySpan<byte> header = blob[(FieldHeaderLength * index)..];
            int size = ReadUInt16LittleEndian(header[2..]);
            if (size > blob.Length - start)
                return false;
            if (header[0] == type)
            {
                field = blob.Slice(start, size);
                break;
            }

            start += (size + 7) & ~7;
        }

        return true;
    }
}
