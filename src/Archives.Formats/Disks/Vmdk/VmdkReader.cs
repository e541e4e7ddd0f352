using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Vmdk;

/// <summary>Maps the grains of a sparse extent: by its tables, or by its markers if those are not found.</summary>
internal sealed class VmdkReader(VmdkHeader header, MappedImage image, FormatContext context)
{
    private const int LongestDescriptor = 64 << 10;
    private const int EsxHeaderSize = 2048;

    // No table or grain can lie in sector 1, so it stands for zeros.
    private const long Zeroed = DiskSector.Size;

    public MappedImage Read()
    {
        bool hasParent = header.IsEsx ? ReadEsxNames() : ReadDescriptor();
        var map = new BlockMapBuilder(image, header.Capacity) { Codec = Marker.GrainCodec, HasParent = hasParent };
        long byFooter = header.IsCompressed ? ReadFooter() : 0;
        long directory = header.IsDirectoryAtEnd ? byFooter : header.Directory;
        if (directory > 0)
            ReadDirectory(map, directory);
        else if (header.IsCompressed)
            FollowMarkers(map);
        else
            throw Damage.Corrupt("The header does not say where the grain directory is.");
        CoverSpareTables();
        return image.WithDisk(map.Build());
    }

    /// <returns>True, since such an extent always has a parent.</returns>
    private bool ReadEsxNames()
    {
        const int NamesAt = 32;
        image.Cover(new(0, NamesAt));
        image.AddExtra("[descriptor]", new(NamesAt, EsxHeaderSize - NamesAt));
        return true;
    }

    /// <returns>Whether the disk has a parent.</returns>
    private bool ReadDescriptor()
    {
        image.Cover(new(0, DiskSector.Size));
        byte[] buffer = new byte[Math.Min(header.Descriptor.Length, LongestDescriptor)];
        ReadOnlySpan<byte> text = image.File.ReadPart(header.Descriptor.Offset, buffer, out _).TrimEnd((byte)0);
        if (text.IndexOf("encryption.keySafe"u8) >= 0)
            throw new ArchiveException(ProblemCode.Encrypted, "The image is encrypted, and is not decrypted.");
        image.AddExtra("[descriptor]", header.Descriptor with { Length = text.Length });

        bool isCutOff = header.Descriptor.End > image.File.Length;
        if ((text.IsEmpty && !isCutOff) || text.Count(" SPARSE \""u8) > 1)
        {
            const string Message = "The image is one extent of a disk that a descriptor puts together from several "
                + "files. The others are not opened, and this one is read as if it were the whole disk.";
            context.Report(new ArchiveException(ProblemCode.Unsupported, Message));
        }

        return text.IndexOf("parentFileNameHint"u8) >= 0;
    }

    /// <summary>A stream ends with a marker, the footer and another marker.</summary>
    /// <returns>Where the directory lies, or 0 if the file does not end with this extent's footer.</returns>
    private long ReadFooter()
    {
        var end = new Extent(image.File.Length - (3 * DiskSector.Size), 3 * DiskSector.Size);
        if (Marker.Read(image.File, end.Offset).Kind != MarkerKind.Footer)
            return 0;
        Span<byte> footer = image.File.ReadPart(end.Offset + DiskSector.Size, stackalloc byte[DiskSector.Size], out _);
        long directory = VmdkHeader.DirectoryOf(footer);
        if (Marker.Read(image.File, directory - DiskSector.Size).Kind != MarkerKind.Directory)
            return 0;
        image.Cover(end);
        return directory;
    }

    private void ReadDirectory(BlockMapBuilder map, long directory)
    {
        TableEntryReader readGrain = (grain, entry) => ReadGrain(map, grain, VmdkHeader.Bytes(entry.U32(0)));
        CoverMarker(directory, MarkerKind.Directory);
        map.ReadTable(new(directory, sizeof(uint), header.TableSpan), map.Whole, (span, entry) =>
        {
            long table = VmdkHeader.Bytes(entry.U32(0));
            if (table == Zeroed)
            {
                map.AddZeros(span);
                return;
            }

            CoverMarker(table, MarkerKind.Table);
            map.ReadTable(new(table, sizeof(uint), header.GrainSize), span, readGrain);
        });
    }

    private void ReadGrain(BlockMapBuilder map, Extent grain, long offset)
    {
        if (offset == Zeroed)
        {
            map.AddZeros(grain);
            return;
        }

        if (!header.IsCompressed)
        {
            map.AddStored(grain, offset);
            return;
        }

        Marker marker = ReadMarker(offset);
        if (marker.Kind == MarkerKind.CutOff)
            map.AddCutOff(grain);
        else if (IsGrain(marker) && marker.Position == grain.Offset)
            map.AddCompressed(grain, marker.Stored);
        else
            map.AddDamaged(grain, "does not agree with the marker that it points to");
    }

    /// <summary>For a stream that is cut off or has other bytes behind it. Grains come in ascending order.</summary>
    private void FollowMarkers(BlockMapBuilder map)
    {
        long mapped = 0;
        bool hasFooter = false;
        Marker marker = ReadMarker(header.Overhead);
        for (; IsGrain(marker) || IsRecord(marker); marker = ReadMarker(marker.Stored.End))
        {
            hasFooter = marker.Kind == MarkerKind.Footer;
            if (marker.Kind != MarkerKind.Grain)
            {
                image.Cover(marker.Stored);
                continue;
            }

            map.AddCompressed(new(marker.Position, header.GrainSize), marker.Stored);
            mapped = Math.Max(mapped, marker.Position + header.GrainSize);
        }

        var rest = new Extent(mapped, Math.Max(0, header.Capacity - mapped));
        if (hasFooter)
        {
            image.Cover(marker.Kind == MarkerKind.End ? marker.Stored with { Length = DiskSector.Size } : default);
        }
        else if (marker.Kind == MarkerKind.CutOff)
        {
            image.ReportCutOff();
            map.AddCutOff(rest);
        }
        else
        {
            map.AddDamaged(rest, "is lost, since the stream has no footer and a damaged marker");
        }
    }

    private Marker ReadMarker(long offset)
    {
        image.Charge(MappedImage.WorkPerRead);
        return Marker.Read(image.File, offset);
    }

    private bool IsGrain(Marker marker) => marker.Kind == MarkerKind.Grain
        && marker.Position % header.GrainSize == 0
        && marker.Position < header.Capacity
        && marker.Stored.Length <= (2 * header.GrainSize) + DiskSector.Size;

    private static bool IsRecord(Marker marker) =>
        marker.Kind is MarkerKind.Table or MarkerKind.Directory or MarkerKind.Footer;

    /// <summary>QEMU writes no markers before its tables.</summary>
    private void CoverMarker(long table, MarkerKind kind)
    {
        if (header.IsCompressed && ReadMarker(table - DiskSector.Size).Kind == kind)
            image.Cover(new(table - DiskSector.Size, DiskSector.Size));
    }

    private void CoverSpareTables()
    {
        if (header.SpareDirectory == 0 || header.SpareDirectory >= image.File.Length)
            return;
        var spare = new BlockMapBuilder(image, header.Capacity);
        spare.ReadTable(new(header.SpareDirectory, sizeof(uint), header.TableSpan), spare.Whole, (_, entry) =>
            image.Cover(new(VmdkHeader.Bytes(entry.U32(0)), header.TableCount * sizeof(uint))));
    }
}
