using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Clusters;

/// <summary>Follows chains through the allocation table. It notes each cluster, to end loops and cross-links.</summary>
internal sealed class ClusterChains(ByteSource disk, ClusterHeap heap, IndexBudget budget)
{
    /// <summary>
    /// An entry of 32 bytes can cause a problem, which takes far longer to make than the entry to parse.
    /// </summary>
    public const int WorkPerProblem = 8192;

    private const int LinksPerWindow = 1024;
    private const int ClustersPerPage = 4096;
    private const int BytesPerPage = (ClustersPerPage / 8) + 64;

    private readonly Dictionary<uint, byte[]> _claimed = [];
    private readonly byte[] _window = new byte[LinksPerWindow * sizeof(uint)];
    private long _windowNumber = -1;
    private int _windowLength;
    private ArchiveException? _windowDamage;

    // Either of two cross-linked files may be the sound one, so both are read. Each new cluster pays for one repeat.
    private long _repeatsLeft;

    /// <summary>Fills <paramref name="runs"/> with the pieces of a file or folder, as far as they are known.</summary>
    /// <returns>What is wrong with its chain, or null.</returns>
    public ArchiveException? Follow(Allocation allocation, bool isFolder, Table<Run> runs)
    {
        runs.Clear();
        if (allocation.Length == 0)
            return null;
        if (!heap.Contains(allocation.First))
            return Damage.Corrupt($"The first cluster is {allocation.First}, which the volume does not have.");
        try
        {
            return allocation.IsContiguous
                ? TakeContiguous(allocation, isFolder, runs)
                : FollowLinks(allocation, isFolder, runs);
        }
        catch (ArchiveException problem)
        {
            budget.ChargeParsing(WorkPerProblem);
            return problem;
        }
    }

    private static ArchiveException CrossLink(uint cluster) =>
        Damage.Corrupt($"Cluster {cluster} belongs to another file or folder too.");

    private static bool Holds(Table<Run> runs, long offset)
    {
        for (int row = 0; row < runs.Count; row++)
        {
            if (offset >= runs[row].Offset && offset - runs[row].Offset < runs[row].Length)
                return true;
        }

        return false;
    }

    private static void Append(Table<Run> runs, Run next)
    {
        int last = runs.Count - 1;
        if (last >= 0 && runs[last].Offset + runs[last].Length == next.Offset)
            runs[last] = runs[last] with { Length = runs[last].Length + next.Length };
        else
            runs.Add(0, next);
    }

    private ArchiveException? TakeContiguous(Allocation allocation, bool isFolder, Table<Run> runs)
    {
        bool isNew = Claim(allocation.First);
        if (!isNew && isFolder)
            return CrossLink(allocation.First);
        long offset = heap.OffsetOf(allocation.First);
        long length = Math.Min(allocation.Length, heap.End - offset);
        runs.Add(0, new(0, offset, length));
        if (length < allocation.Length)
            return Damage.Corrupt($"The {allocation.Length} bytes at cluster {allocation.First} leave the volume.");
        return isNew ? null : CrossLink(allocation.First);
    }

    private ArchiveException? FollowLinks(Allocation allocation, bool isFolder, Table<Run> runs)
    {
        ArchiveException? crossLink = null;
        uint cluster = allocation.First;
        for (long position = 0; !budget.IsSpent;)
        {
            long offset = heap.OffsetOf(cluster);
            bool isNew = Claim(cluster);
            _repeatsLeft += isNew ? 1 : -1;
            if (!isNew)
            {
                if (crossLink is null && Holds(runs, offset))
                    return Damage.Corrupt($"The chain of clusters comes back to cluster {cluster}.");
                crossLink ??= CrossLink(cluster);
                if (isFolder || _repeatsLeft < 0)
                    break;
            }

            long length = Math.Min(heap.ClusterSize, allocation.Length - position);
            Append(runs, new(position, offset, length));
            position += length;
            if (position == allocation.Length)
                break;
            uint next = LinkOf(cluster);
            if (heap.EndsChain(next) && allocation.Length == Allocation.WholeChain)
                break;
            if (heap.EndsChain(next) || !heap.Contains(next))
                return Damage.Corrupt($"The chain breaks off at cluster {cluster}, whose link is {next:x}.");
            cluster = next;
        }

        return crossLink;
    }

    /// <returns>Whether no chain has had the cluster yet.</returns>
    private bool Claim(uint cluster)
    {
        (uint number, uint bit) = Math.DivRem(cluster, ClustersPerPage);
        if (!_claimed.TryGetValue(number, out byte[]? page))
        {
            if (!budget.TryTake(BytesPerPage))
                return true;
            page = new byte[ClustersPerPage / 8];
            _claimed.Add(number, page);
        }

        byte mask = (byte)(1 << (int)(bit % 8));
        bool isNew = (page[bit / 8] & mask) == 0;
        page[bit / 8] |= mask;
        return isNew;
    }

    private uint LinkOf(uint cluster)
    {
        (uint number, uint index) = Math.DivRem(cluster, LinksPerWindow);
        if (number != _windowNumber)
        {
            budget.Context.CancellationToken.ThrowIfCancellationRequested();
            int size = LinksPerWindow * heap.StoredBits / 8;
            budget.ChargeParsing(size);
            _windowLength = disk.Fill(heap.TableOffset + (number * size), _window.AsSpan(0, size), out _windowDamage);
            _windowNumber = number;
        }

        // Every second link of FAT12 starts in the middle of a byte.
        (int at, int shift) = Math.DivRem((int)index * heap.StoredBits, 8);
        if (at + ((heap.StoredBits + 7) / 8) > _windowLength)
            throw _windowDamage ?? Damage.Truncated("The disk ends inside the allocation table.");
        return (((ReadOnlySpan<byte>)_window).U32(at) >> shift) & heap.LinkMask;
    }
}
