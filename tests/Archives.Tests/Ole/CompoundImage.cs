using System.Buffers.Binary;
using System.Text;

namespace Archives.Tests.Ole;

/// <summary>
/// A compound file whose fields a test can change: the header, the FAT, the DIFAT, some free sectors, the directory,
/// the mini FAT, the mini stream and the other streams. A name with slashes makes storages.
/// </summary>
internal sealed class CompoundImage
{
    public const int RightAt = 72;
    public const int ChildAt = 76;
    public const int FirstSectorAt = 116;
    public const int SizeAt = 120;
    public const int None = -1;

    private const int EndOfChain = -2;

    private readonly List<string> _paths = [""];
    private readonly List<int> _fat = [];
    private readonly int _directory;

    public CompoundImage(params (string Name, byte[] Content)[] streams)
        : this(512, 0, streams)
    {
    }

    public CompoundImage(int sectorSize, int freeSectors, params (string Name, byte[] Content)[] streams)
    {
        SectorSize = sectorSize;
        Dictionary<string, byte[]> contents = streams.ToDictionary();
        _paths.AddRange(streams.SelectMany(stream => PathsTo(stream.Name)).Distinct());
        int perSector = sectorSize / 4;
        int sectors = freeSectors + 16 + streams.Sum(stream => 2 + (stream.Content.Length / sectorSize));
        int fatCount = (sectors / (perSector - 2)) + 1;
        int difatCount = (Math.Max(0, fatCount - 109) + perSector - 2) / (perSector - 1);
        Bytes = new byte[(1 + (fatCount * perSector)) * sectorSize];
        _fat.AddRange([.. Enumerable.Repeat(-3, fatCount), .. Enumerable.Repeat(-4, difatCount)]);
        _fat.AddRange(Enumerable.Repeat(None, freeSectors));
        _directory = Store(new byte[_paths.Count * 128]);

        List<int> miniFat = [];
        List<byte> miniStream = [];
        foreach ((string name, byte[] content) in streams.Where(stream => stream.Content.Length < 4096))
        {
            Set(Entry(name) + FirstSectorAt, Link(miniFat, (content.Length + 63) / 64));
            miniStream.AddRange([.. content, .. new byte[-content.Length & 63]]);
        }

        Set(60, Store([.. miniFat.SelectMany(BitConverter.GetBytes)]));
        Set(64, ((miniFat.Count * 4) + sectorSize - 1) / sectorSize);
        Set(Entry("") + FirstSectorAt, Store([.. miniStream]));
        foreach ((string name, byte[] content) in streams.Where(stream => stream.Content.Length >= 4096))
            Set(Entry(name) + FirstSectorAt, Store(content));
        foreach (string path in _paths)
            WriteEntry(path, path == "" ? miniStream.Count : contents.GetValueOrDefault(path)?.Length);
        WriteTables(fatCount, difatCount);
        Bytes = Bytes[..Offset(_fat.Count)];
    }

    public byte[] Bytes { get; }

    public int SectorSize { get; }

    public int Offset(int sector) => (sector + 1) * SectorSize;

    public int Number(string path) => _paths.IndexOf(path);

    public int Entry(string path) => Offset(_directory) + (128 * Number(path));

    public int FirstSector(string path) => BitConverter.ToInt32(Bytes, Entry(path) + FirstSectorAt);

    public int FatEntry(int sector) => SectorSize + (4 * sector);

    public void Set(int offset, int value) => BinaryPrimitives.WriteInt32LittleEndian(Bytes.AsSpan(offset), value);

    private static IEnumerable<string> PathsTo(string name) =>
        Enumerable.Range(0, name.Length).Where(at => name[at] == '/').Select(at => name[..at]).Append(name);

    private static string ParentOf(string path) => path == "" ? null : path[..Math.Max(0, path.LastIndexOf('/'))];

    private static int Link(List<int> table, int count)
    {
        int first = table.Count;
        table.AddRange(Enumerable.Range(1, count).Select(next => next < count ? first + next : EndOfChain));
        return count == 0 ? EndOfChain : first;
    }

    private int Store(byte[] content)
    {
        content.CopyTo(Bytes, Offset(_fat.Count));
        return Link(_fat, (content.Length + SectorSize - 1) / SectorSize);
    }

    private void WriteEntry(string path, int? size)
    {
        int at = Entry(path);
        string name = path == "" ? "Root Entry" : path[(path.LastIndexOf('/') + 1)..];
        Bytes[at + 64] = (byte)(Encoding.Unicode.GetBytes(name, Bytes.AsSpan(at)) + 2);
        Bytes[at + 66] = (byte)(path == "" ? 5 : size is null ? 1 : 2);
        Set(at + 68, None);
        Set(at + RightAt, _paths.FindIndex(Number(path) + 1, other => ParentOf(other) == ParentOf(path)));
        Set(at + ChildAt, _paths.FindIndex(other => ParentOf(other) == path));
        Set(at + SizeAt, size ?? 0);
    }

    private void WriteTables(int fatCount, int difatCount)
    {
        string version = SectorSize == 512 ? "0300FEFF0900" : "0400FEFF0C00";
        Convert.FromHexString($"D0CF11E0A1B11AE1{new string('0', 32)}3E00{version}0600").CopyTo(Bytes, 0);
        Set(44, fatCount);
        Set(48, _directory);
        Set(56, 4096);
        Set(68, difatCount == 0 ? EndOfChain : fatCount);
        Set(72, difatCount);
        int perSector = SectorSize / 4;
        for (int sector = 0; sector < fatCount * perSector; sector++)
            Set(FatEntry(sector), sector < _fat.Count ? _fat[sector] : None);
        for (int index = 0; index < 109 + (difatCount * (perSector - 1)); index++)
        {
            (int sector, int within) = Math.DivRem(index - 109, perSector - 1);
            int at = index < 109 ? 76 + (4 * index) : Offset(fatCount + sector) + (4 * within);
            Set(at, index < fatCount ? index : None);
        }

        for (int index = 1; index <= difatCount; index++)
            Set(Offset(fatCount + index) - 4, index < difatCount ? fatCount + index : EndOfChain);
    }
}
