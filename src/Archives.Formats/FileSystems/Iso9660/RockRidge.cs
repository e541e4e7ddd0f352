using System.Runtime.InteropServices;
using Archives.Formats.FileSystems.Indexing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>Reads the system use entries (SUSP and RRIP, IEEE P1281 and P1282) of one record after another.</summary>
internal sealed class RockRidge(ByteSource disc, int blockSize, Coverage covered, IndexBudget budget)
{
    private const int SizeAt = 2;
    private const int VersionAt = 3;
    private const int HeaderSize = 4;

    // A number is stored in both byte orders.
    private const int NumberSize = 8;

    // On a CD-ROM XA, its own record comes first.
    private const int XaSize = 14;
    private const int MaxAreas = 256;

    // Which of the numbers in a PX entry they are (RRIP 4.1.1).
    private const int UserIndex = 2;
    private const int GroupIndex = 3;

    private readonly List<byte> _name = [];
    private readonly List<byte> _link = [];
    private readonly List<byte> _attributes = [];
    private readonly byte[] _area = new byte[VolumeDescriptors.SectorSize];
    private int _skipped;
    private bool _linkNeedsSlash;
    private Extent _continuation;

    // Records do not share continuation areas, so together these fit the disc. That bounds the work.
    private long _room = disc.Length;

    public ReadOnlySpan<byte> Name => CollectionsMarshal.AsSpan(_name);

    public ReadOnlySpan<byte> LinkTarget => CollectionsMarshal.AsSpan(_link);

    /// <summary>The extended attributes and ACLs that libisofs records (AAIP), as they are stored.</summary>
    public ReadOnlySpan<byte> Attributes => CollectionsMarshal.AsSpan(_attributes);

    public uint? Mode { get; private set; }

    public uint? UserId { get; private set; }

    public uint? GroupId { get; private set; }

    public DateTimeOffset? Created { get; private set; }

    public DateTimeOffset? Modified { get; private set; }

    public DateTimeOffset? Accessed { get; private set; }

    /// <summary>Where the directory lies that this record stands for, when it was too deep to stay here.</summary>
    public long? MovedTo { get; private set; }

    /// <summary>Whether this is such a directory, in the place that it was moved to.</summary>
    public bool IsMoved { get; private set; }

    /// <summary>The decoded size of a zisofs file.</summary>
    public long? ZisofsSize { get; private set; }

    public bool IsSparse { get; private set; }

    /// <summary>Whether the first record of a root directory announces Rock Ridge. Other extensions use the same framing.</summary>
    public bool Detect(ReadOnlySpan<byte> systemUse)
    {
        int at = IsIndicator(systemUse) ? 0 : systemUse.Length > XaSize && IsIndicator(systemUse[XaSize..]) ? XaSize : -1;
        if (at < 0)
            return false;
        _skipped = 0;
        Read(systemUse[at..]);
        _skipped = Math.Max(at, systemUse[at + 6]);
        return Mode is not null || Modified is not null;
    }

    /// <returns>The damage that kept some entries from being read, if any.</returns>
    public ArchiveException? Read(ReadOnlySpan<byte> systemUse)
    {
        _name.Clear();
        _link.Clear();
        _attributes.Clear();
        (Mode, Created, Modified, Accessed, MovedTo, ZisofsSize) = (null, null, null, null, null, null);
        UserId = null;
        GroupId = null;
        IsMoved = IsSparse = _linkNeedsSlash = false;

        ReadArea(systemUse[Math.Min(_skipped, systemUse.Length)..]);
        for (int areas = 1; _continuation is (long offset, > 0 and long length); areas++)
        {
            _room -= length;
            if (length > _area.Length || areas > MaxAreas || _room < 0)
                return Damage.Corrupt($"The Rock Ridge entries have no end: continuation {areas} adds {length} bytes from {offset}.", offset);
            ReadOnlySpan<byte> area = disc.ReadPart(offset, _area.AsSpan(0, (int)length), out ArchiveException? damage);
            if (area.Length < length)
                return damage ?? Damage.Truncated($"The disc ends before the Rock Ridge entries at {offset}.", offset);
            covered.Add(offset, length);
            budget.ChargeParsing(length);
            ReadArea(area);
        }

        return null;
    }

    private static bool IsIndicator(ReadOnlySpan<byte> entry) => entry is [(byte)'S', (byte)'P', 7, 1, 0xBE, 0xEF, _, ..];

    private static long Number(ReadOnlySpan<byte> data, int index) => ReadUInt32LittleEndian(data[(index * NumberSize)..]);

    private void ReadArea(ReadOnlySpan<byte> area)
    {
        _continuation = default;
        for (; area.Length >= HeaderSize && area[SizeAt] >= HeaderSize && area[SizeAt] <= area.Length && !area.StartsWith("ST"u8); area = area[area[SizeAt]..])
        {
            ReadOnlySpan<byte> data = area[HeaderSize..area[SizeAt]];
            switch ((char)area[0], (char)area[1])
            {
                case ('C', 'E') when data.Length >= 3 * NumberSize:
                    _continuation = new((Number(data, 0) * blockSize) + Number(data, 1), Number(data, 2));
                    break;
                case ('P', 'X') when data.Length >= NumberSize:
                    Mode = (uint)Number(data, 0);
                    bool hasOwners = data.Length >= (GroupIndex + 1) * NumberSize;
                    UserId = hasOwners ? (uint)Number(data, UserIndex) : null;
                    GroupId = hasOwners ? (uint)Number(data, GroupIndex) : null;
                    break;
                case ('N', 'M') when !data.IsEmpty:
                    _name.AddRange(data[1..]);
                    break;
                case ('S', 'L') when !data.IsEmpty:
                    ReadLink(data[1..]);
                    break;
                case ('T', 'F') when !data.IsEmpty:
                    ReadTimes(data[0], data[1..]);
                    break;
                case ('C', 'L') when data.Length >= NumberSize:
                    MovedTo = Number(data, 0) * blockSize;
                    break;
                case ('R', 'E'):
                    IsMoved = true;
                    break;
                case ('Z', 'F' or '2') when data.Length >= 4 + NumberSize:
                    // After the method and two sizes, version 1 has a number and version 2 has 64 bits.
                    ZisofsSize = area[VersionAt] == 1 ? Number(data[4..], 0) : ReadInt64LittleEndian(data[4..]) & long.MaxValue;
                    break;
                case ('S', 'F'):
                    IsSparse = true;
                    break;
                case ('A', 'L') when !data.IsEmpty:
                    _attributes.AddRange(data[1..]);
                    break;
            }
        }
    }

    /// <summary>Each component has flags, a size and its text (RRIP 4.1.3.1).</summary>
    private void ReadLink(ReadOnlySpan<byte> components)
    {
        const int Continues = 1, Current = 2, Parent = 4, Root = 8;
        for (; components is [byte flags, byte size, .. var rest] && size <= rest.Length; components = rest[size..])
        {
            if (_linkNeedsSlash || (flags & Root) != 0)
                _link.Add((byte)'/');
            _link.AddRange((flags & Current) != 0 ? "."u8 : (flags & Parent) != 0 ? ".."u8 : rest[..size]);
            _linkNeedsSlash = (flags & (Continues | Root)) == 0;
        }
    }

    /// <summary>The flags say which times follow, lowest bit first (RRIP 4.1.6).</summary>
    private void ReadTimes(byte flags, ReadOnlySpan<byte> times)
    {
        int size = (flags & 0x80) != 0 ? DirectoryRecord.LongTimeSize : DirectoryRecord.TimeSize;
        Created = (flags & 1) != 0 ? Take(ref times, size) : Created;
        Modified = (flags & 2) != 0 ? Take(ref times, size) : Modified;
        Accessed = (flags & 4) != 0 ? Take(ref times, size) : Accessed;

        static DateTimeOffset? Take(ref ReadOnlySpan<byte> times, int size)
        {
            if (times.Length < size)
                return null;
            DateTimeOffset? time = DirectoryRecord.ReadTime(times[..size]);
            times = times[size..];
            return time;
        }
    }
}
