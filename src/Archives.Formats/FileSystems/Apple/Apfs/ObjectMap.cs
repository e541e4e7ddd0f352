using Archives.Formats.FileSystems.Indexing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>Says which block holds each virtual object, as of one transaction.</summary>
internal sealed class ObjectMap
{
    // omap_phys_t, omap_key_t and omap_val_t.
    private const int TreeOffset = 48;
    private const int KeyTransaction = 8;
    private const int ValueBlock = 8;
    private const int RecordLength = 16;
    private const uint DeletedFlag = 1;

    private readonly Table<Version> _versions;
    private readonly ulong _transaction;

    public ObjectMap(BlockDevice device, ulong block, ulong transaction, string name, IndexBudget budget)
    {
        (_versions, _transaction) = (new(budget), transaction);
        ulong tree = ReadUInt64LittleEndian(device.ReadObject(block, ObjectType.ObjectMap, name, budget).AsSpan(TreeOffset));
        new ApfsTree(device, name, budget, Add).Read(tree);
        _versions.Sort(row => ~_versions[row].Transaction);
        IsDamaged = budget.IsDamaged;
    }

    /// <summary>Whether objects may be missing, for a cause that has been reported.</summary>
    public bool IsDamaged { get; }

    public ulong? Find(ulong id) => _versions.Find(id) is >= 0 and int row && !_versions[row].IsDeleted ? _versions[row].Block : null;

    /// <summary>The block of every object.</summary>
    public IEnumerable<ulong> Blocks()
    {
        for (int row = 0; row < _versions.Count; row++)
        {
            if ((row == 0 || _versions.KeyAt(row) != _versions.KeyAt(row - 1)) && !_versions[row].IsDeleted)
                yield return _versions[row].Block;
        }
    }

    private bool Add(ApfsRecord record, long nodeOffset)
    {
        if (record.Key.Length < RecordLength || record.Value.Length < RecordLength)
            return false;
        ulong transaction = ReadUInt64LittleEndian(record.Key[KeyTransaction..]);
        bool isDeleted = (ReadUInt32LittleEndian(record.Value) & DeletedFlag) != 0;
        if (transaction <= _transaction)
            _versions.Add(ReadUInt64LittleEndian(record.Key), new(transaction, ReadUInt64LittleEndian(record.Value[ValueBlock..]), isDeleted));
        return true;
    }

    private readonly record struct Version(ulong Transaction, ulong Block, bool IsDeleted);
}
