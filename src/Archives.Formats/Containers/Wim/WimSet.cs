namespace Archives.Formats.Containers.Wim;

/// <summary>The parts of a WIM, and their resources by hash. Only the first part opens others.</summary>
internal sealed class WimSet(VolumeSources volumes, FormatContext context)
{
    /// <summary>What it costs to set up the decoding of a resource, in decoded bytes.</summary>
    private const int WorkPerOpen = 16 << 10;

    private readonly IndexMemory _memory = new(context, "the WIM's table of resources");
    private readonly Dictionary<string, Blob> _blobs = [];
    private long _unspentBytes;

    public List<WimPart> Parts { get; } = [];

    /// <summary>Why a part is out of reach, if one is.</summary>
    public ArchiveException? MissingPart { get; private set; }

    public void Load()
    {
        PeekStream source = volumes.OpenFirst();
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
        entry = entry with
        {
            StoredSize = blob.Resource.Stored.Length,
            Method = blob.Resource.IsCompressed ? blob.Part.Header.Method : MethodNames.Stored,
            Checksum = ChecksumText.Of("sha1", blob.Hash),

            // The offsets of a later part count in another file.
            Offset = blob.Part == Parts[0] ? blob.Part.StartOf(blob.Resource) : null,
        };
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
        return context.Volumes.Count == 0
            ? new(entry, handle)
            : new(entry, Open: () => handle.Open(part.Source, context));
    }

    public Stream Open(Offer offer) => offer.Handle?.Open(Parts[0].Source, context) ?? offer.Open!();

    private void Add(PeekStream source, WimHeader header)
    {
        var part = new WimPart(source, header, _memory, context);
        Parts.Add(part);
        _unspentBytes += source.Length;
        foreach (Blob blob in part.Blobs)
            _blobs.TryAdd(blob.Hash, blob);
    }

    private void OpenPart(int number)
    {
        try
        {
            PeekStream volume = volumes.OpenNext();
            var header = WimHeader.Read(volume);
            if (header.Id != Parts[0].Header.Id || header.Part != number)
                throw Damage.Corrupt("The next file belongs to another WIM, or is another part of this one.");
            Add(volume, header);
        }
        catch (ArchiveException problem)
        {
            MissingPart = Damage.Prefixed($"The WIM goes on in part {number}.", problem.Problem);
        }
    }
}
