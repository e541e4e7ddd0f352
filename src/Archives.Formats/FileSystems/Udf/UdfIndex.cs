using System.Text;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>The index of a UDF volume, in which an inode is known by where on the disc its file entry lies.</summary>
internal sealed class UdfIndex(ByteSource disc, long size, IndexBudget budget) : VolumeIndex(disc, size, budget)
{
    public const int LongestSymlink = 16 << 10;

    // A component of a path (ECMA-167, 4/14.16.1).
    private const int ComponentLengthAt = 1;
    private const int ComponentHeaderSize = 4;
    private const int ParentComponent = 3;
    private const int SelfComponent = 4;
    private const int NameComponent = 5;

    private readonly Table<Fork> _targets = new(budget);

    /// <summary>Where the volume says that it ends.</summary>
    public long End { get; } = size;

    public void AddSymlink(ulong inode, ReadOnlySpan<byte> components)
    {
        var path = new StringBuilder();
        while (components.Length >= ComponentHeaderSize)
        {
            int length = Math.Min(ComponentHeaderSize + components[ComponentLengthAt], components.Length);
            if (components[0] < ParentComponent)
                path.Clear();
            path.Append(components[0] switch
            {
                ParentComponent => "..",
                SelfComponent => ".",
                NameComponent => UdfFields.Text(components[ComponentHeaderSize..length]),
                _ => "",
            });
            components = components[length..];
            path.Append(components.Length >= ComponentHeaderSize || path.Length == 0 ? "/" : "");
        }

        byte[] target = Encoding.UTF8.GetBytes(path.ToString());
        _targets.Add(inode, new(Fork.Heap, Names.Add(target), target.Length));
    }

    public VolumeListing List(ulong root)
    {
        _targets.Sort();
        var plan = new DeliveryPlan(this);
        plan.CompleteTables();
        return plan.List(root);
    }

    public override Content ContentOf(int inodeRow) =>
        new(_targets.Find(Inodes.KeyAt(inodeRow)) is >= 0 and int row ? _targets[row] : Inodes[inodeRow].Data);
}
