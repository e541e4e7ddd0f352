using System.Globalization;
using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Disks.Udif;

/// <summary>The classic Mac OS resource fork, which holds the block tables of images from before Mac OS X 10.2.</summary>
internal static class ResourceFork
{
    private const int MapOffsetAt = 4;
    private const int HeaderSize = 16;

    private const int TypeListAt = 24;
    private const int NameListAt = 26;
    private const int MapHeaderSize = 28;

    private const int TypeCountAt = 4;
    private const int ReferenceListAt = 6;
    private const int TypeSize = 8;

    private const int NameAt = 2;
    private const int DataAt = 4;
    private const int ReferenceSize = 12;
    private const ushort NoName = 0xFFFF;

    /// <summary>Adds the resources that can be read.</summary>
    /// <returns>The first damage, or null if there is none.</returns>
    public static ArchiveException? Parse(byte[] fork, long offset, List<Resource> resources)
    {
        long map = fork.Length < HeaderSize ? fork.Length : ReadUInt32BigEndian(fork.AsSpan(MapOffsetAt));
        if (!TrySlice(fork, map, MapHeaderSize, out ArraySegment<byte> header))
            return Damage.Corrupt($"The map of the resource fork lies at {map}, outside its {fork.Length} bytes.", offset);
        long types = map + ReadUInt16BigEndian(header[TypeListAt..]);
        long names = map + ReadUInt16BigEndian(header[NameListAt..]);
        if (!TrySlice(fork, types, sizeof(ushort), out ArraySegment<byte> count) || !TrySlice(fork, types + sizeof(ushort), Count(count) * TypeSize, out ArraySegment<byte> list))
            return Damage.Corrupt($"The type list of the resource fork, at {types}, leaves its {fork.Length} bytes.", offset);

        // Resources do not share bytes, so together they fit the fork. That bounds the work.
        long room = fork.Length;
        ArchiveException? problem = null;
        for (; list.Count > 0; list = list[TypeSize..])
        {
            string type = Encoding.Latin1.GetString(list[..TypeCountAt]);
            long references = types + ReadUInt16BigEndian(list[ReferenceListAt..]);
            for (int index = 0; index < Count(list[TypeCountAt..]); index++)
            {
                Resource? resource = ReadResource(fork, type, references + (index * ReferenceSize), names);
                room -= ReferenceSize + (resource?.Data.Count ?? 0);
                if (room < 0)
                    return problem ?? Damage.Corrupt($"The resources together are larger than their fork of {fork.Length} bytes.", offset);
                if (resource is null)
                    problem ??= Damage.Corrupt($"A '{type}' resource lies outside the resource fork's {fork.Length} bytes.", offset);
                else
                    resources.Add(resource);
            }
        }

        return problem;
    }

    private static Resource? ReadResource(byte[] fork, string type, long at, long names)
    {
        if (!TrySlice(fork, at, ReferenceSize, out ArraySegment<byte> reference))
            return null;

        // The offset's top byte holds the attributes.
        long start = (long)ReadUInt32BigEndian(fork) + (ReadUInt32BigEndian(reference[DataAt..]) & 0xFFFFFF);
        if (!TrySlice(fork, start, sizeof(uint), out ArraySegment<byte> size) || !TrySlice(fork, start + sizeof(uint), ReadUInt32BigEndian(size), out ArraySegment<byte> data))
            return null;
        ushort nameOffset = ReadUInt16BigEndian(reference[NameAt..]);
        long nameAt = names + nameOffset;
        string name = nameOffset != NoName && nameAt < fork.Length && TrySlice(fork, nameAt + 1, fork[nameAt], out ArraySegment<byte> text) ? Encoding.Latin1.GetString(text) : "";
        return new(type, ReadInt16BigEndian(reference).ToString(CultureInfo.InvariantCulture), name, data);
    }

    /// <summary>Counts are stored less one, so 0xFFFF is none.</summary>
    private static int Count(ReadOnlySpan<byte> field) => (ushort)(ReadUInt16BigEndian(field) + 1);

    private static bool TrySlice(byte[] fork, long start, long length, out ArraySegment<byte> slice)
    {
        bool fits = start + length <= fork.Length;
        slice = fits ? new(fork, (int)start, (int)length) : default;
        return fits;
    }
}
