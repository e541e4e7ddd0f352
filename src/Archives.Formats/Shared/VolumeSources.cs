namespace Archives.Formats.Shared;

/// <summary>The volumes that the engine has joined, for a format whose offsets count from the start of each.</summary>
internal sealed class VolumeSources(PeekStream source, FormatContext context) : IDisposable
{
    /// <summary>What the buffers of an open volume take.</summary>
    private const int BytesPerVolume = 256 << 10;

    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly List<PeekStream> _opened = [];

    /// <summary>Opens the lead. Call it before <see cref="OpenNext"/>.</summary>
    public PeekStream OpenFirst() => context.Volumes.Count == 0 ? source : OpenNext();

    /// <exception cref="ArchiveException">There is no further volume, or no room for it.</exception>
    public PeekStream OpenNext()
    {
        if (_opened.Count == context.Volumes.Count)
            throw Damage.Truncated("That file is missing or out of reach.");
        _lease.Grow(BytesPerVolume, "the set's volumes");
        _opened.Add(new PeekStream(new ByteSourceStream(source.AsByteSource().Slice(context.Volumes[_opened.Count]))));
        return _opened[^1];
    }

    /// <summary>Moves the joined source to a position in a volume, where the set has turned out to end.</summary>
    public void EndAt(PeekStream volume, long position) =>
        source.Position = position + (volume == source ? 0 : context.Volumes[_opened.IndexOf(volume)].Offset);

    public void Dispose()
    {
        _opened.ForEach(static volume => volume.Dispose());
        _lease.Dispose();
    }
}
