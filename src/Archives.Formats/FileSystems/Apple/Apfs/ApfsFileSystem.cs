using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>An APFS container and its volumes, as the Apple File System Reference describes them.</summary>
internal static class ApfsFileSystem
{
    /// <summary>Whether a partition that starts with these bytes is a container.</summary>
    public static bool Matches(ReadOnlySpan<byte> first64K) => first64K.Length >= ContainerSuperblock.ProbeLength && new ContainerSuperblock(first64K).IsValid;

    /// <summary>Finds the volumes of the newest checkpoint that leads to any. If damage leaves none, it throws.</summary>
    public static IReadOnlyList<FileSystemVolume> Open(Stream partition, FormatContext context)
    {
        byte[] first = ReadFirstBlock(partition);
        var budget = new IndexBudget(context);
        List<byte[]> checkpoints = CheckpointArea.FindSuperblocks(DeviceOf(partition, first), first, budget);
        if (new ContainerSuperblock(checkpoints[0]).UnsupportedFeature is { } feature)
            throw Damage.Unsupported(feature);

        ArchiveException? firstFailure = null;
        foreach (byte[] checkpoint in checkpoints)
        {
            var failures = new List<ArchiveException>();
            List<FileSystemVolume> volumes = FindVolumes(DeviceOf(partition, checkpoint), checkpoint, budget, failures);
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

    private static byte[] ReadFirstBlock(Stream partition)
    {
        const string What = "the APFS container superblock";
        byte[] block = new byte[ContainerSuperblock.ProbeLength];
        partition.ReadAt(0, block, What);
        if (!Matches(block))
            throw Damage.Corrupt("Block 0 lacks the signature NXSB or the block size of an APFS container.");
        block = new byte[new ContainerSuperblock(block).BlockSize];
        partition.ReadAt(0, block, What);
        return block;
    }

    private static BlockDevice DeviceOf(Stream partition, byte[] superblock) => new(partition, superblock.Length, new ContainerSuperblock(superblock).BlockCount);

    private static List<FileSystemVolume> FindVolumes(BlockDevice device, byte[] checkpoint, IndexBudget budget, List<ArchiveException> failures)
    {
        var volumes = new List<FileSystemVolume>();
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
                FormatContext context = budget.Context;
                string name = context.DecodeName(new VolumeSuperblock(superblock).Name).Replace('/', ':');
                volumes.Add(new(name, () => new VolumeReader(new ApfsIndexer(device, superblock, transaction, context).Read, context)) { Size = device.Size });
            }
            catch (ArchiveException problem)
            {
                failures.Add(problem);
            }
        }

        return volumes;
    }
}
