namespace Archives.Formats.Disks.Encrypted;

/// <summary>The keys of an image's data.</summary>
/// <param name="Cipher">The key for AES.</param>
/// <param name="Vectors">The key for HMAC-SHA-1, which turns the number of a block into its initial vector.</param>
internal sealed record ImageKeys(byte[] Cipher, byte[] Vectors);

/// <summary>What surrounds the encrypted data: the header of version 2, or the footer of version 1.</summary>
/// <param name="Data">Where the data lies, without the padding of its last block.</param>
/// <param name="BlockSize">How many bytes are encrypted with one initial vector.</param>
/// <param name="Slots">The copies of the keys that a password can open.</param>
internal sealed record Envelope(Extent Data, int BlockSize, List<KeySlot> Slots)
{
    private const int CipherAt = 20, KeyBitsAt = 24, BlockSizeAt = 52, DataSizeAt = 56, DataAt = 64, SlotCountAt = 72;
    private const int SlotsAt = 76, SlotSize = 20, SlotOffsetAt = 4, SlotLengthAt = 12, PasswordSlot = 1;
    private const int MaxSlots = 64, LongestSlot = 4096, LargestBlock = 64 << 10;

    public static ReadOnlySpan<byte> HeaderMagic => "encrcdsa\0\0\0\u0002"u8;

    public static ReadOnlySpan<byte> FooterMagic => "\0\0\0\u0001cdsaencr"u8;

    /// <summary>Where the header and its slots end.</summary>
    public long HeaderEnd { get; private init; }

    /// <summary>Where in the file the image ends.</summary>
    public long End { get; private init; }

    public static bool IsPlausible(ReadOnlySpan<byte> head) =>
        new HeaderFields(head, isBigEndian: true) is var header
            && IsKnown(header.UInt32(CipherAt), header.UInt32(KeyBitsAt), header.UInt32(BlockSizeAt));

    /// <summary>The other kinds of slot are opened by a certificate or by the keychain.</summary>
    public static Envelope FromHeader(ReadOnlySpan<byte> head)
    {
        if (!IsPlausible(head))
            throw UnknownMethod();
        var header = new HeaderFields(head, isBigEndian: true);
        List<KeySlot> slots = [];
        long headerEnd = 0;
        for (int index = 0; index < Math.Min(header.UInt32(SlotCountAt), MaxSlots); index++)
        {
            int at = SlotsAt + (index * SlotSize);
            long offset = Math.Min(header.Size64(at + SlotOffsetAt), head.Length);
            headerEnd = Math.Max(headerEnd, offset + Math.Min(header.Size64(at + SlotLengthAt), LongestSlot));
            bool hasPassword = header.UInt32(at) == PasswordSlot;
            if (hasPassword && KeySlot.OfVersion2(head[(int)offset..], (int)header.UInt32(KeyBitsAt) / 8) is { } slot)
                slots.Add(slot);
        }

        var data = new Extent(header.Size64(DataAt), header.Size64(DataSizeAt));
        long blockSize = header.UInt32(BlockSizeAt);
        long end = data.Offset + ((data.Length + blockSize - 1) & -blockSize);
        return new(data, (int)blockSize, slots) { HeaderEnd = headerEnd, End = end };
    }

    public static Envelope FromFooter(ReadOnlySpan<byte> tail, long fileLength)
    {
        const int Size = 1276, OldBlockSizeAt = 16, OldCipherAt = 96, OldKeyBitsAt = 100;
        const int OldDataAt = 1256, OldDataSizeAt = 1260;
        ReadOnlySpan<byte> bytes = tail.Length < Size ? default : tail[^Size..];
        var footer = new HeaderFields(bytes, isBigEndian: true);
        long keyBits = footer.UInt32(OldKeyBitsAt);
        long blockSize = footer.UInt32(OldBlockSizeAt);
        if (!IsKnown(footer.UInt32(OldCipherAt), keyBits, blockSize))
            throw UnknownMethod();
        var data = new Extent(footer.UInt32(OldDataAt), footer.UInt32(OldDataSizeAt));
        List<KeySlot> slots = KeySlot.OfVersion1(bytes, (int)keyBits / 8) is { } slot ? [slot] : [];

        // Behind the data there is only the footer, and the padding before it.
        long end = fileLength - Size - data.End <= LargestBlock ? fileLength : data.End;
        return new(data, (int)blockSize, slots) { End = end };
    }

    /// <exception cref="ArchiveException">No password fits, or the work passes the limit.</exception>
    public ImageKeys Unlock(PasswordSearch search)
    {
        if (Slots.Count == 0)
        {
            const string Message = "The disk image is encrypted, and has no key that a password can open.";
            throw new ArchiveException(ProblemCode.Encrypted, Message);
        }

        ImageKeys? keys = null;
        search.Find("The disk image", null, PasswordEncoding.Utf8, password =>
        {
            keys = Slots.Select(slot => slot.Open(password, search)).FirstOrDefault(opened => opened is not null);
            return keys is not null;
        });
        return keys!;
    }

    private static bool IsKnown(long cipher, long keyBits, long blockSize) =>
        (Algorithm)cipher == Algorithm.Aes
            && keyBits is 128 or 192 or 256
            && long.IsPow2(blockSize)
            && blockSize is >= DiskSector.Size and <= LargestBlock;

    private static ArchiveException UnknownMethod() =>
        new(ProblemCode.Encrypted, "The disk image is encrypted, by a method that is not known.");
}
