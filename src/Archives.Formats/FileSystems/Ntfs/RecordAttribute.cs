using System.Text;

namespace Archives.Formats.FileSystems.Ntfs;

internal enum AttributeType
{
    StandardInformation = 0x10,
    FileName = 0x30,
    VolumeName = 0x60,
    VolumeInformation = 0x70,
    Data = 0x80,
    Bitmap = 0xB0,
    ReparsePoint = 0xC0,
    ExtendedAttributes = 0xE0,
}

/// <summary>
/// An attribute in a record. Its value is resident, which is to say inside it, or lies in runs of clusters. A long list
/// of runs is spread over several attributes, of which the first states the sizes.
/// </summary>
internal readonly ref struct RecordAttribute
{
    private const int LengthAt = 4;
    private const int FormAt = 8;
    private const int NameLengthAt = 9;
    private const int NameAt = 10;
    private const int FlagsAt = 12;
    private const int ValueLengthAt = 16;
    private const int ValueAt = 20;
    private const int ResidentHeaderSize = 24;
    private const int FirstClusterAt = 16;
    private const int RunsAt = 32;
    private const int UnitShiftAt = 34;
    private const int AllocatedSizeAt = 40;
    private const int SizeAt = 48;
    private const int ValidSizeAt = 56;
    private const int HeaderSize = 64;
    private const int MethodMask = 0xFF;
    private const int EncryptedFlag = 0x4000;

    private readonly HeaderFields _fields;
    private readonly int _offset;

    public RecordAttribute(ReadOnlySpan<byte> record, int offset)
    {
        var whole = new HeaderFields(record);
        ReadOnlySpan<byte> bytes = whole.Slice(offset, whole.UInt32(offset + LengthAt));
        _fields = new(bytes);
        _offset = offset;
        Length = bytes.Length;
    }

    public int Length { get; }

    public bool IsValid => IsResident
        ? Length >= ResidentHeaderSize && Value.Length == Size
        : Length >= HeaderSize && _fields.UInt16(RunsAt) <= Length;

    public AttributeType Type => (AttributeType)_fields.UInt32(0);

    public bool HasName => _fields.Byte(NameLengthAt) > 0;

    public string Name =>
        Encoding.Unicode.GetString(_fields.Slice(_fields.UInt16(NameAt), _fields.Byte(NameLengthAt) * sizeof(char)));

    public bool IsResident => _fields.Byte(FormAt) == 0;

    public bool IsEncrypted => (_fields.UInt16(FlagsAt) & EncryptedFlag) != 0;

    /// <summary>
    /// The method of compression, or 0. A resident value is never compressed, whatever its flags say.
    /// </summary>
    public int Method => IsResident ? 0 : (int)_fields.UInt16(FlagsAt) & MethodMask;

    /// <summary>The exponent of the number of clusters that are compressed together.</summary>
    public int UnitShift => (int)_fields.Byte(UnitShiftAt);

    /// <summary>The value, if it is resident.</summary>
    public ReadOnlySpan<byte> Value => IsResident ? _fields.Slice(_fields.UInt16(ValueAt), Size) : [];

    /// <summary>Where in the record a resident value starts.</summary>
    public int ValueOffset => _offset + (int)_fields.UInt16(ValueAt);

    /// <summary>The cluster of the value at which the runs of this attribute start.</summary>
    public long FirstCluster => IsResident ? 0 : _fields.Size64(FirstClusterAt);

    public long Size => IsResident ? _fields.UInt32(ValueLengthAt) : _fields.Size64(SizeAt);

    public long AllocatedSize => IsResident ? Size : _fields.Size64(AllocatedSizeAt);

    /// <summary>How much of the value has been written. The rest reads as zeros, whatever its clusters hold.</summary>
    public long ValidSize => IsResident ? Size : Math.Min(Size, _fields.Size64(ValidSizeAt));

    public RunList Runs(int clusterSize) =>
        new(IsResident ? [] : _fields.Slice(0, Length)[(int)_fields.UInt16(RunsAt)..], FirstCluster, clusterSize);
}
