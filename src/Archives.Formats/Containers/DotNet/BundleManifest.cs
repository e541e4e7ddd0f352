using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.DotNet;

/// <summary>The manifest of a bundle: version 1 of .NET Core 3, 2 of .NET 5, and 6 of later releases.</summary>
internal static class BundleManifest
{
    private const int MinorVersionOffset = 4;
    private const int CountOffset = 8;
    private const int IdLengthOffset = 12;
    private const int FixedSize = 13;

    private const int VersionWithLocations = 2;
    private const int VersionWithCompression = 6;

    // The offsets and sizes of deps.json and runtimeconfig.json, which are also among the files, and flags.
    private const int LocationsSize = 5 * sizeof(long);

    private const int LongestRecord = 32 << 10;

    /// <summary>How a manifest of the version that has compression starts.</summary>
    public static byte[] CompressingVersion { get; } = [VersionWithCompression, 0, 0, 0, 0, 0, 0, 0];

    public static bool StartsAt(PeekStream source, long position)
    {
        const int MostFiles = 1 << 24, LongestId = 127;
        var header = new HeaderFields(source.PeekAt(position, FixedSize + LongestId));
        ReadOnlySpan<byte> id = header.Slice(FixedSize, header.Byte(IdLengthOffset));
        return header.UInt32(0) is > 0 and <= byte.MaxValue
            && header.UInt32(MinorVersionOffset) == 0
            && header.UInt32(CountOffset) is > 0 and < MostFiles
            && !id.IsEmpty
            && !id.ContainsAnyExceptInRange((byte)' ', (byte)'~');
    }

    /// <summary>Why there is no manifest where the host says.</summary>
    public static ArchiveException Missing(PeekStream source, long position)
    {
        long idLength = new HeaderFields(source.PeekAt(position, FixedSize)).Byte(IdLengthOffset);
        return position + FixedSize + idLength > source.Length
            ? Damage.Truncated($"The data ends at {source.Length}, before the bundle's manifest.", position)
            : Damage.Corrupt("The bundle's manifest has an invalid header.", position);
    }

    /// <param name="source">The file.</param>
    /// <param name="context">Decodes names.</param>
    /// <param name="position">Where a manifest <see cref="StartsAt">starts</see>.</param>
    /// <param name="origin">The position from which its offsets count.</param>
    public static IEnumerable<ListedFile> Files(PeekStream source, FormatContext context, long position, long origin)
    {
        var header = new HeaderFields(source.PeekAt(position, FixedSize));
        long version = header.UInt32(0);
        long count = header.UInt32(CountOffset);
        if (version > VersionWithCompression)
            throw Damage.Unsupported($"Version {version} of a .NET bundle", position);
        position += FixedSize + header.Byte(IdLengthOffset) + (version >= VersionWithLocations ? LocationsSize : 0);

        for (; count > 0; count--)
        {
            ReadOnlySpan<byte> record = source.PeekAt(position, LongestRecord);
            var fields = new FieldReader(record);
            long offset = origin + ReadSize(ref fields);
            long size = ReadSize(ref fields);
            long packedSize = version == VersionWithCompression ? ReadSize(ref fields) : 0;
            fields.Byte(); // The kind of file, which only the host needs.
            string name = context.DecodeName(fields.Bytes(fields.Leb128()));
            if (fields.Overran)
            {
                throw record.Length < LongestRecord
                    ? Damage.Truncated($"The data ends before the last {count} files of the manifest.", position)
                    : Damage.Corrupt("A file in the manifest has a name of an invalid length.", position);
            }

            position += record.Length - fields.Rest.Length;
            yield return packedSize == 0
                ? new ListedFile(name, new(offset, size))
                : new ListedFile(name, new(offset, packedSize), Codec.Deflate, size);
        }
    }

    private static long ReadSize(ref FieldReader fields) => (long)Math.Min(fields.UInt64(), FixedFields.LargestSize);
}
