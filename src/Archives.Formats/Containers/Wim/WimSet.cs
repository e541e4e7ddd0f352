namespace Archives.Formats.Containers.Wim;

/// <summary>The parts of a WIM, and their resources by hash. Only the first part opens others.</summary>
internal sealed class WimSet(FormatContext context) : IDisposable
{
    /// <summary>What it costs to set up the decoding of a resource, in decoded bytes.</summary>
    private const int WorkPerOpen = 16 << 10;

    private readonly IndexMemory _memory = new(context, "the WIM's table of resources");
    private readonly List<SiblingVolume> _volumes = [];
    private readonly Dictionary<string, Blob> _blobs = [];
    private long _unspentBytes;

    public List<WimPart> Parts { get; } = [];

    /// <summary>Why a part is out of reach, if one is.</summary>
    public ArchiveException? MissingPart { get; private set; }

    public void Load(PeekStream source)
    {
        var first = WimHeader.Read(source);
        Add(source, first);
        if (first.Part > 1)
        {
            MissingPart = Damage.Truncated(
                $"This is part {first.Part} of a WIM in {first.PartCount} parts. The names are in its first part.");
        }

        while (MissingPart is null && Parts.Count < first.PartCount)
            OpenPart(Parts.Count + 1);
    }

    /// <summary>A file's content, or a stream that says why it is missing.</summary>
    public Offer OfferOf(EntryInfo entry, string? hash)
    {
        if (hash is null)
            return new(entry with { Size = 0 }, new ExtentHandle(default));
        if (_blobs.TryGetValue(hash, out Blob? blob))
            return OfferOf(entry, blob);
        return new(entry, Open: () => throw MissingPart ?? Damage.Corrupt($"The WIM has no resource {hash}."));
    }

    public Offer OfferOf(EntryInfo entry, Blob blob)
    {
        blob.IsUsed = true;
        return OfferOf(entry, blob.Part, blob.Resource, blob.Hash);
    }

    public Offer OfferOf(EntryInfo entry, WimPart part, Resource resource, string? hash = null)
    {
        // Many files may share a resource that takes work and yields nothing. So what passes the WIM's size is counted.
        long stored = part.Source.AsByteSource().Clip(resource.Stored).Length;
        _unspentBytes -= stored;
        bool isCounted = resource.IsCompressed && _unspentBytes < 0;
        if (isCounted && context.CountUndelivered(stored + WorkPerOpen) is { } refusal)
            throw refusal;

        entry = entry with { Size = resource.IsCompressed ? resource.Size : resource.Stored.Length };
        var handle = new ResourceHandle(part.Header, resource, hash);
        return part == Parts[0] ? new(entry, handle) : new(entry, Open: () => handle.Open(part.Source, context));
    }

    public Stream Open(Offer offer) => offer.Handle?.Open(Parts[0].Source, context) ?? offer.Open!();

    public void Dispose() => _volumes.ForEach(static volume => volume.Dispose());

    private void Add(PeekStream source, WimHeader header)
    {
        var part = new WimPart(source, header, _memory, context);
        Parts.Add(part);
        _unspentBytes += source.Length;
        foreach (Blob blob in part.Blobs)
            _blobs.TryAdd(blob.Hash, blob);
    }

    /// <summary>install.swm goes on in install2.swm.</summary>
    private void OpenPart(int number)
    {
        string name = $"{Path.GetFileNameWithoutExtension(context.Name)}{number}{Path.GetExtension(context.Name)}";
        try
        {
            var volume = SiblingVolume.Open(name, context);
            _volumes.Add(volume);
            var header = WimHeader.Read(volume.Source);
            if (header.Id != Parts[0].Header.Id || header.Part != number)
                throw Damage.Truncated("The file of that name belongs to another WIM, or is another part of this one.");
            Add(volume.Source, header);
        }
        catch (ArchiveException problem)
        {
            MissingPart = Damage.Prefixed($"The WIM goes on in {name}.", problem.Problem);
        }
    }
}
