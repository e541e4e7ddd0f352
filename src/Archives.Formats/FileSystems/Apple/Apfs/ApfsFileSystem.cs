using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>An APFS container and its volumes, as the Apple File System Reference describes them.</summary>
internal sealed class ApfsFileSystem : IFileSystem
{
    public string Name => AppleIndex.FormatName;

    public bool NamesItsDisk => true;

    public IReadOnlyList<string> PartitionTypes => new[] { "Apple_APFS", "7c3457ef-0000-11aa-aa11-00306543ecac" };

    /// <summary>Whether a partition that starts with these bytes is a container.</summary>
    public static bool Matches(ReadOnlySpan<byte> first64K) => first64K.Length >= ContainerSuperblock.ProbeLength && new ContainerSuperblock(first64K).IsValid;

    public Confidence Probe(ReadOnlySpan<byte> head) => Matches(head) ? Confidence.Magic : Confidence.None;

    /// <summary>Finds the volumes of the newest checkpoint that leads to any. If damage leaves none, it throws.</summary>
    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        byte[] first = ReadFirstBlock(partition);
        using var root = new MountPoint(context);
        var budget = new IndexBudget(root);
        List<byte[]> checkpoints = CheckpointArea.FindSuperblocks(DeviceOf(partition, first), first, budget);
        if (new ContainerSuperblock(checkpoints[0]).UnsupportedFeature is { } feature)
            throw Damage.Unsupported(feature);

        ArchiveException? firstFailure = null;
        foreach (byte[] checkpoint in checkpoints)
        {
            var failures = new List<ArchiveException>();
            List<Volume> volumes = FindVolumes(DeviceOf(partition, checkpoint), checkpoint, budget, failures);
            if (volumes.Count == 0 && failures.Count > 0)
            {
                firstFailure ??= failures[0];
                continue;
            }

            if (firstFailure is not null)
                budget.Report(firstFailure);
            failures.ForEach(failure => budget.Report(failure));
            return volumes;
        }

        throw firstFailure!;
    }

    private static byte[] ReadFirstBlock(ByteSource partition)
    {
        const string What = "the APFS container superblock";
        byte[] block = new byte[ContainerSuperblock.ProbeLength];
        partition.ReadExactly(0, block, What);
        if (!Matches(block))
            throw Damage.Corrupt("Block 0 lacks the signature NXSB or the block size of an APFS container.");
        block = new byte[new ContainerSuperblock(block).BlockSize];
        partition.ReadExactly(0, block, What);
        return block;
    }

    private static BlockDevice DeviceOf(ByteSource partition, byte[] superblock) => new(partition, superblock.Length, new ContainerSuperblock(superblock).BlockCount);

    private static List<Volume> FindVolumes(BlockDevice device, byte[] checkpoint, IndexBudget budget, List<ArchiveException> failures)
    {
        var volumes = new List<Volume>();
        var container = new ContainerSuperblock(checkpoint);
        ulong transaction = new ObjectHeader(checkpoint).Transaction;
        ObjectMap map;
        try
        {
            map = new(device, container.ObjectMapBlock, transaction, "the container's object map", budget);
        }
        catch (ArchiveException problem)
        {
            failures.Add(problem);
            return volumes;
        }

        for (int slot = 0; slot < ContainerSuperblock.MaxVolumes; slot++)
        {
            if (container.VolumeAt(slot) is not (> 0 and ulong id))
                continue;
            if (map.Find(id) is not { } block)
            {
                failures.Add(Damage.Corrupt($"The superblock of volume {slot} is object {id}, which the container's object map lacks."));
                continue;
            }

            try
            {
                byte[] superblock = device.ReadObject(block, ObjectType.VolumeSuperblock, $"the superblock of volume {slot}", budget);
                string name = budget.Context.DecodeName(new VolumeSuperblock(superblock).Name).Replace('/', ':');
                volumes.Add(new(name, Mount) { Size = device.Size });

                IListing? Mount(MountPoint mount) =>
                    new ApfsIndexer(device, superblock, transaction, new(mount)).Read()?.List();
            }
            catch (ArchiveException problem)
            {
                failures.Add(problem);
            }
        }

        return volumes;
    }
}
