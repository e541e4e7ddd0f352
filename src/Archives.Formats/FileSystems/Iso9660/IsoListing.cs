using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>The entries of the newest session's best tree, and from all other trees the files that it hides.</summary>
internal sealed class IsoListing : IDiscListing
{
    private readonly IsoIndex _index;
    private readonly IsoGaps _gaps;

    public IsoListing(ByteSource disc, VolumeDescriptors first, MountPoint mount)
    {
        _index = new(disc, new(mount));
        _gaps = new(disc, first.BlockSize, mount.Context.CancellationToken);

        List<VolumeDescriptors> sessions = [first];
        End = first.VolumeSize;
        foreach (VolumeDescriptors session in Sessions.FindOthers(disc, first, _index.Budget))
        {
            _gaps.AddSession(session.Start);
            if (sessions.Exists(known => known.HasTreeAt(session.Trees[0].RootOffset)))
                continue;
            sessions.Add(session);
            End = Math.Max(End, Sessions.EndOf(session, disc));
        }

        sessions.Sort(static (left, right) => right.Trees[0].RootOffset.CompareTo(left.Trees[0].RootOffset));
        var reader = new TreeReader(_index, first.BlockSize, Covered);
        HasRockRidge = sessions[0].Trees.Exists(reader.HasRockRidge);
        HasRealNames = ReadTrees(reader, sessions);
        foreach (VolumeDescriptors session in sessions)
        {
            Covered.Add(session.Covered);
            _gaps.AddBootImages(ElTorito.ReadImages(disc, session.BootCatalog, Covered));
        }

        bool lacksOnlyFreeSpace = disc.Length < first.VolumeSize && disc.Length >= Covered.End && !reader.IsCut;
        if (!lacksOnlyFreeSpace)
            return;
        string message =
            $"The volume has {first.VolumeSize} bytes, but the disc ends at {disc.Length}, behind its last file.";
        mount.Report(Damage.HeaderMismatch(message, disc.Length));
    }

    public Coverage Covered { get; } = new();

    public long End { get; }

    public bool HasRealNames { get; }

    public bool HasRockRidge { get; }

    public IEnumerable<VolumeEntry> Entries() => new VolumeListing(_index).Entries();

    public bool HasBootImageAt(long offset) => _gaps.HasBootImageAt(offset);

    public IEnumerable<VolumeEntry> ReadGap(Extent gap) => _gaps.Read(gap);

    public void CheckGaps(IReadOnlyList<Extent> gaps)
    {
    }

    /// <returns>Whether the best tree has real names.</returns>
    private bool ReadTrees(TreeReader reader, List<VolumeDescriptors> newestFirst)
    {
        List<IsoTree> trees = newestFirst[0].Trees;
        IsoTree? named = Best(trees, reader);
        IsoTree main = named ?? trees[0];
        reader.Read(main, isMain: true);
        foreach (VolumeDescriptors session in newestFirst)
        {
            IsoTree best = Best(session.Trees, reader) ?? session.Trees[0];
            if (best != main)
                reader.Read(best, isMain: false);
            for (int index = session.Trees.Count - 1; index >= 0; index--)
            {
                if (session.Trees[index] != best)
                    reader.Read(session.Trees[index], isMain: false);
            }
        }

        _index.Streams.Sort();
        return named is not null;
    }

    private static IsoTree? Best(List<IsoTree> trees, TreeReader reader) =>
        trees.Find(reader.HasRockRidge) ?? trees.Find(tree => tree.IsJoliet) ?? trees.Find(tree => !tree.HasVersions);
}
