using Archives.Tests.Fat;

namespace Archives.Tests.Ntfs;

/// <summary>Writes a volume record by record, for what no tool writes without a mount.</summary>
internal sealed class NtfsBuilder
{
    public const int Cluster = 512;
    public const int RecordSize = 1024;
    public const int Root = 5;
    public const int DataType = 0x80;
    public const int ReparseType = 0xC0;
    public const int Compressed = 1;
    public const long Hole = -1;

    private const int Records = 48;

    // The MFT lies backwards in three pieces, and record 20 in two of them. Record 15 has the last run.
    private static readonly (long Start, long Count)[] MftRuns = [(200, 41), (100, 23), (20, 32)];

    private readonly byte[] _image = new byte[1024 * Cluster];
    private readonly byte[] _bitmap = new byte[Records / 8];
    private int _free = 300;

    public NtfsBuilder()
    {
        _image.Put(3, "NTFS    "u8).Put(11, Cluster, 2).Put(13, 1, 1).Put(40, 1023).Put(48, MftRuns[0].Start);
        _image.Put(56, 8).Put(64, -10, 1).Put(510, 0xAA55, 2);
        Folder(Root, Root, ".");
    }

    public static byte[] Resident(int type, byte[] value, string name = "") =>
        Attribute(type, name, 24, value, out int at).Put(16, value.Length).Put(20, at, 2);

    public static byte[] Name(int folder, string name, int space = 1) => Resident(
        0x30, [.. new byte[66].Put(0, folder).Put(64, name.Length, 1).Put(65, space, 1), .. VolumeImage.Utf16(name)]);

    /// <summary>A data attribute that is not resident.</summary>
    public static byte[] Runs(
        (long Start, long Count)[] runs, long size, long? valid = null, int flags = 0, int first = 0, string name = "")
    {
        List<byte> list = [];
        long last = 0;
        foreach ((long start, long count) in runs)
        {
            list.AddRange(new byte[6].Put(0, start == Hole ? 0x05 : 0x35, 1).Put(1, count, 5));
            list.AddRange(start == Hole ? [] : new byte[3].Put(0, start - last, 3));
            last = start == Hole ? last : start;
        }

        return Attribute(DataType, name, 64, [.. list, 0], out int at).Put(8, 1, 1).Put(12, flags, 2).Put(16, first)
            .Put(32, at, 2).Put(34, 4, 1).Put(40, size, 8).Put(48, size, 8).Put(56, valid ?? size, 8);
    }

    /// <summary>Where a byte of a record lies.</summary>
    public static int OffsetOf(int number, int offset = 0)
    {
        long position = (number * RecordSize) + offset;
        int run = 0;
        for (; position >= MftRuns[run].Count * Cluster; run++)
            position -= MftRuns[run].Count * Cluster;
        return (int)((MftRuns[run].Start * Cluster) + position);
    }

    public (long Start, long Count) Store(byte[] content)
    {
        int count = (content.Length + Cluster - 1) / Cluster;
        _image.Put(_free * Cluster, content);
        _free += count + 1;
        return (_free - count - 1, count);
    }

    public NtfsBuilder File(int number, string name, params byte[][] attributes) =>
        Record(number, 1, 0, [Name(Root, name), .. attributes]);

    public NtfsBuilder Folder(int number, int parent, string name, params byte[][] attributes) =>
        Record(number, 3, 0, [Name(parent, name), .. attributes]);

    public NtfsBuilder Extension(int number, int owner, params byte[][] attributes) =>
        Record(number, 1, (1L << 48) + owner, attributes);

    public NtfsBuilder Record(int number, int flags, long owner, params byte[][] attributes)
    {
        const int Fixups = 48, FirstAttribute = 56, Stamp = 0x7777;
        byte[] record = new byte[RecordSize].Put(0, "FILE"u8).Put(4, Fixups, 2).Put(6, 3, 2).Put(20, FirstAttribute, 2);
        record.Put(22, flags, 2).Put(32, owner, 8).Put(Fixups, Stamp, 2);
        record.Put(FirstAttribute, [.. attributes.SelectMany(attribute => attribute), 0xFF, 0xFF, 0xFF, 0xFF]);
        for (int end = 510, fixup = Fixups + 2; end < RecordSize; end += 512, fixup += 2)
            record.Put(fixup, record.AsSpan(end, 2)).Put(end, Stamp, 2);
        _image.Put(OffsetOf(number), record.AsSpan(0, 512)).Put(OffsetOf(number, 512), record.AsSpan(512));
        _bitmap[number / 8] |= (byte)((flags & 1) << (number % 8));
        return this;
    }

    public byte[] Build()
    {
        Extension(15, 0, Runs(MftRuns[2..], 0, first: 64));
        File(0, "$MFT", Runs(MftRuns[..2], Records * RecordSize), Resident(0xB0, _bitmap));
        return _image.Put(8 * Cluster, _image.AsSpan(OffsetOf(0), 4 * RecordSize));
    }

    private static byte[] Attribute(int type, string name, int headerSize, byte[] body, out int bodyAt)
    {
        bodyAt = headerSize + (2 * name.Length);
        byte[] bytes = new byte[(bodyAt + body.Length + 7) & ~7];
        bytes.Put(0, type).Put(4, bytes.Length).Put(9, name.Length, 1).Put(10, headerSize, 2);
        return bytes.Put(headerSize, VolumeImage.Utf16(name)).Put(bodyAt, body);
    }
}
