using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Vhdx;

/// <summary>The first megabyte of an image: two headers and two tables of regions ([MS-VHDX] 2.2).</summary>
internal static class VhdxHeaders
{
    private const int Slot = 64 << 10;
    private const int IdentifierSize = 520;
    private const int HeadersAt = Slot, HeaderSize = 4096, RegionsAt = 3 * Slot;
    private const int ChecksumAt = 4, SequenceAt = 8, LogIdAt = 48, VersionAt = 66, LogLengthAt = 68, LogAt = 72;
    private const int IdSize = 16;

    private static readonly Guid BlockTableId = new("2dc27766-f623-4200-9d64-115e9bfd4a08");
    private static readonly Guid MetadataId = new("8b7ca206-4790-4b9a-b8fe-575f050f886e");

    private static ReadOnlySpan<byte> HeaderMagic => "head"u8;

    public static bool HasHeader(ReadOnlySpan<byte> content) =>
        new HeaderFields(content) is var fields
            && (fields.Has(HeadersAt, HeaderMagic) || fields.Has(HeadersAt + Slot, HeaderMagic));

    /// <returns>Where the two regions lie that every image has.</returns>
    public static (Extent BlockTable, Extent Metadata) Read(MappedImage image, FormatContext context)
    {
        image.Cover(new(0, IdentifierSize));
        ReadOnlySpan<byte> header = ReadCopies(image, HeadersAt, HeaderSize, HeaderMagic, "header", context)
            .MaxBy(copy => FixedFields.U64(copy, SequenceAt));
        if (header.U16(VersionAt) != 1)
            throw Damage.Unsupported($"Version {header.U16(VersionAt)} of VHDX");

        var log = new Extent(header.Size64(LogAt), header.U32(LogLengthAt));
        image.Cover(log);
        if (HasEntries(image, log, header.Slice(LogIdAt, IdSize)))
        {
            const string Message = "The image was not closed, and its log is not replayed. "
                + "Blocks that were added last may be missing from the disk.";
            context.Report(new ArchiveException(ProblemCode.Unsupported, Message, log.Offset));
        }

        return ReadRegions(ReadCopies(image, RegionsAt, Slot, "regi"u8, "table of regions", context)[0], image);
    }

    /// <summary>The sound ones of two copies. Losing one is no error: a crash may interrupt its update.</summary>
    private static List<byte[]> ReadCopies(
        MappedImage image, long first, int size, ReadOnlySpan<byte> magic, string what, FormatContext context)
    {
        List<byte[]> sound = [];
        for (long offset = first; offset <= first + Slot; offset += Slot)
        {
            byte[] copy = image.ReadHeader(offset, size, $"the image's {what}").ToArray();
            uint stored = FixedFields.U32(copy, ChecksumAt);
            copy.AsSpan(ChecksumAt, sizeof(uint)).Clear();
            if (copy.StartsWith(magic) && Checksum.Matches(stored, Crc32C.Update(0, copy)))
                sound.Add(copy);
        }

        if (sound.Count == 0)
            throw new ArchiveException(ProblemCode.ChecksumMismatch, $"Both copies of the {what} are damaged.", first);
        if (sound.Count == 1)
            context.Warn(new(ProblemCode.ChecksumMismatch, $"One of the two copies of the {what} is damaged.", first));
        return sound;
    }

    /// <summary>Only entries with the header's identifier count, and none if that is all zeros (2.3.3).</summary>
    private static bool HasEntries(MappedImage image, Extent log, ReadOnlySpan<byte> id)
    {
        const int Alignment = 4096, IdAt = 32;
        if (!id.ContainsAnyExcept((byte)0))
            return false;
        Span<byte> buffer = stackalloc byte[IdAt + IdSize];
        for (long offset = log.Offset; offset < image.File.Clip(log).End; offset += Alignment)
        {
            var entry = new HeaderFields(image.File.ReadPart(offset, buffer, out _));
            if (entry.Has(0, "loge"u8) && entry.Has(IdAt, id))
                return true;
        }

        return false;
    }

    /// <summary>A region that is not known stays unaccounted for, and so is delivered.</summary>
    private static (Extent BlockTable, Extent Metadata) ReadRegions(ReadOnlySpan<byte> table, MappedImage image)
    {
        const int CountAt = 8, EntriesAt = 16, EntrySize = 32, OffsetAt = 16, LengthAt = 24, FlagsAt = 28, Required = 1;
        Extent blocks = default;
        Extent metadata = default;
        long count = Math.Min(table.U32(CountAt), (table.Length - EntriesAt) / EntrySize);
        for (int index = 0; index < count; index++)
        {
            ReadOnlySpan<byte> entry = table.Slice(EntriesAt + (index * EntrySize), EntrySize);
            var id = new Guid(entry[..IdSize]);
            var range = new Extent(entry.Size64(OffsetAt), entry.U32(LengthAt));
            if (id == BlockTableId)
                blocks = range;
            else if (id == MetadataId)
                metadata = range;
            else if ((entry.U32(FlagsAt) & Required) != 0)
                throw Damage.Unsupported($"The required region {id} of VHDX");
        }

        if (blocks.Length == 0 || metadata.Length == 0)
            throw Damage.Corrupt("The image lacks its block table or its metadata.", RegionsAt);
        image.Cover(blocks);
        return (blocks, metadata);
    }
}
