using System.Text;

namespace Archives.Formats.Disks.Lvm;

/// <summary>A partition or disk that belongs to LVM2: a label, areas with the text of its group, and extents.</summary>
internal sealed class PhysicalVolume
{
    /// <summary>The label lies in one of the first four sectors.</summary>
    public const int LabelArea = 4 * DiskSector.Size;

    private const int LabelChecksumAt = 16;
    private const int HeaderOffsetAt = 20;
    private const int TypeAt = 24;

    // The header has the identifier and the size, then two lists that end with a zero: data areas, metadata areas.
    private const int IdSize = 32;
    private const int ListsAt = 40;
    private const int ListEntrySize = 16;

    // An area is a ring behind one sector of header, which says where the current text lies.
    private const int AreaMagicAt = 4;
    private const int TextOffsetAt = 40;
    private const int TextSizeAt = 48;
    private const int TextChecksumAt = 56;
    private const int TextFlagsAt = 60;
    private const uint IgnoredFlag = 0x1;

    private const uint ChecksumSeed = 0xF597A6CF;

    // What a byte of text may take once it is parsed.
    private const int MemoryPerByte = 64;

    private readonly ByteSource _bytes;
    private readonly FormatContext _context;
    private readonly List<Extent> _areas = [];

    public PhysicalVolume(ByteSource disk, Extent range, FormatContext context)
    {
        Range = disk.Clip(range);
        _bytes = disk.Slice(range);
        _context = context;

        ReadOnlySpan<byte> label = FindLabel(_bytes.ReadPart(0, new byte[LabelArea], out _));
        if (!label.IsEmpty && Compare(label.U32(LabelChecksumAt), label[HeaderOffsetAt..], "label") is { } mismatch)
            context.Report(mismatch);
        var fields = new HeaderFields(label);
        long at = fields.UInt32(HeaderOffsetAt);
        Id = Encoding.Latin1.GetString(fields.Slice(at, IdSize));
        at += ListsAt;
        while (fields.Size64(at) != 0)
            at += ListEntrySize;
        for (at += ListEntrySize; fields.Size64(at) != 0; at += ListEntrySize)
            _areas.Add(new(fields.Size64(at), fields.Size64(at + sizeof(ulong))));
    }

    /// <summary>The identifier, without the hyphens that it has in the text.</summary>
    public string Id { get; }

    /// <summary>The bytes of the disk that it has.</summary>
    public Extent Range { get; }

    public static bool Matches(ReadOnlySpan<byte> head) => !FindLabel(head).IsEmpty;

    /// <summary>Parses the first text that is intact. The damage in those before it is reported.</summary>
    /// <param name="memory">Pays for the result.</param>
    /// <returns>The section of the volume group, or null.</returns>
    public Section? ReadGroup(MemoryLease memory)
    {
        foreach (Extent area in _areas)
        {
            try
            {
                if (ReadText(_bytes.Slice(area), area.Length, memory) is { } text)
                    return Section.Parse(text).Sections.Find(section => section.Has("extent_size"));
            }
            catch (ArchiveException damage)
            {
                _context.Report(damage);
            }
        }

        return null;
    }

    private static ReadOnlySpan<byte> FindLabel(ReadOnlySpan<byte> head)
    {
        for (int at = 0; at < LabelArea && at + DiskSector.Size <= head.Length; at += DiskSector.Size)
        {
            if (head[at..].StartsWith("LABELONE"u8) && head[(at + TypeAt)..].StartsWith("LVM2 001"u8))
                return head.Slice(at, DiskSector.Size);
        }

        return [];
    }

    /// <summary>It is the CRC-32 of zip, with another start and no inversion at the end.</summary>
    private static ArchiveException? Compare(uint stored, ReadOnlySpan<byte> bytes, string what)
    {
        uint actual = ~Crc.Update(~ChecksumSeed, bytes);
        return Checksum.Matches(stored, actual)
            ? null
            : Damage.ChecksumMismatch($"The checksum of the LVM {what}", stored, actual);
    }

    /// <returns>The text, or null if the area is not in use.</returns>
    private string? ReadText(ByteSource area, long areaSize, MemoryLease memory)
    {
        const string What = "the LVM metadata";
        byte[] sector = new byte[DiskSector.Size];
        area.ReadExactly(0, sector, What);
        ReadOnlySpan<byte> header = sector;
        if (!header[AreaMagicAt..].StartsWith(" LVM2 x[5A%r0N*>"u8))
            throw Damage.Corrupt("An LVM metadata area has no header.");
        if (Compare(header.U32(0), header[AreaMagicAt..], "metadata header") is { } badHeader)
            throw badHeader;

        long offset = header.Size64(TextOffsetAt);
        long size = header.Size64(TextSizeAt);
        if (size == 0 || (header.U32(TextFlagsAt) & IgnoredFlag) != 0)
            return null;
        if (offset >= areaSize || size > areaSize - DiskSector.Size)
            throw Damage.Corrupt($"The LVM metadata of {size} bytes at {offset} lies outside its area.");
        if (size > _context.Options.MaxMetadata)
            throw Damage.MetadataTooLarge("The LVM metadata", size, _context.Options);
        _context.Charge(size * MemoryPerByte, "Reading the LVM metadata");
        memory.Grow(size * MemoryPerByte, $"the LVM metadata of {size} bytes");

        byte[] text = new byte[size];
        int beforeWrap = (int)Math.Min(size, areaSize - offset);
        area.ReadExactly(offset, text.AsSpan(0, beforeWrap), What);
        area.ReadExactly(DiskSector.Size, text.AsSpan(beforeWrap), What);
        return Compare(header.U32(TextChecksumAt), text, "metadata") is { } badText
            ? throw badText
            : Encoding.UTF8.GetString(text);
    }
}
