namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>A record of the MFT, which holds the attributes of a file or some more of them.</summary>
internal ref struct FileRecord(Span<byte> bytes)
{
    /// <summary>A record is protected in pieces of this size, whatever the size of a sector.</summary>
    public const int Stride = 512;

    /// <summary>Where in each piece two bytes have made way for the record's stamp.</summary>
    public const int StampAt = Stride - sizeof(ushort);

    // The numbers of the records that are the same on every volume.
    public const ulong Mft = 0;
    public const ulong LogFile = 2;
    public const ulong Volume = 3;
    public const ulong Root = 5;
    public const ulong Extend = 11;
    public const ulong FirstOrdinary = 16;

    private const int FixupsAt = 4;
    private const int FixupCountAt = 6;
    private const int FirstAttributeAt = 20;
    private const int FlagsAt = 22;
    private const int BaseAt = 32;
    private const int InUseFlag = 1;
    private const int FolderFlag = 2;
    private const uint EndMark = uint.MaxValue;

    private readonly Span<byte> _bytes = bytes;
    private int _next;

    public static ReadOnlySpan<byte> Magic => "FILE"u8;

    /// <summary>Whether it has its magic, and a fix-up for each piece. Nothing else may be asked otherwise.</summary>
    public readonly bool IsValid
    {
        get
        {
            int count = Fields.U16(FixupCountAt);
            bool fixupsFit = Fields.U16(FixupsAt) + (count * sizeof(ushort)) <= StampAt;
            return Fields.StartsWith(Magic) && count == 1 + (_bytes.Length / Stride) && fixupsFit;
        }
    }

    public readonly bool IsInUse => (Fields.U16(FlagsAt) & InUseFlag) != 0;

    public readonly bool IsFolder => (Fields.U16(FlagsAt) & FolderFlag) != 0;

    /// <summary>The file's first record, if this one takes attributes that did not fit there.</summary>
    public readonly ulong? Base => Fields.U64(BaseAt) == 0 ? null : NumberOf(Fields.U64(BaseAt));

    /// <summary>
    /// Whether <see cref="TryNext"/> has come to the mark that ends the attributes, and not to damage.
    /// </summary>
    public readonly bool IsAtEnd => new HeaderFields(_bytes).UInt32(_next) == EndMark;

    private readonly ReadOnlySpan<byte> Fields => _bytes;

    /// <summary>The record that a reference names. Its high bits count how often the record has been used.</summary>
    public static ulong NumberOf(ulong reference) => reference & ((1ul << 48) - 1);

    /// <summary>Where the two bytes are kept that belong at the end of a piece.</summary>
    public readonly int FixupOf(int piece) => Fields.U16(FixupsAt) + ((1 + piece) * sizeof(ushort));

    /// <summary>Puts the kept bytes back.</summary>
    /// <returns>False if a piece lacks the stamp, and so was not written together with the others.</returns>
    public readonly bool ApplyFixups()
    {
        bool isWhole = true;
        ushort stamp = Fields.U16(Fields.U16(FixupsAt));
        for (int piece = 0; piece < _bytes.Length / Stride; piece++)
        {
            int end = (piece * Stride) + StampAt;
            isWhole &= Checksum.Matches(stamp, Fields.U16(end));
            _bytes.Slice(FixupOf(piece), sizeof(ushort)).CopyTo(_bytes[end..]);
        }

        return isWhole;
    }

    public bool TryNext(out RecordAttribute attribute)
    {
        if (_next == 0)
            _next = Fields.U16(FirstAttributeAt);
        attribute = new(_bytes, _next);
        if (IsAtEnd || !attribute.IsValid)
            return false;
        _next += attribute.Length;
        return true;
    }
}
