using System.Text;

namespace Archives.Formats.Containers.Wim;

/// <summary>Turns the directory entries of one image into files, links and extras.</summary>
internal sealed class ImageOffers(WimSet set, FormatContext context) : IDisposable
{
    // [MS-FSCC] 2.1.2. A WIM stores the data of a reparse point without the tag and the length.
    private const uint SymlinkTag = 0xA000000C, JunctionTag = 0xA0000003;
    private const int TargetOffsetAt = 0, TargetSizeAt = 2, JunctionNamesAt = 8, SymlinkNamesAt = 12;
    private const int LargestReparseData = 16 << 10;

    private const int MemoryPerLink = 192;

    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly PooledBuffer<byte> _metadata = new();
    private readonly Dictionary<string, string> _firstNames = [];
    private readonly Owners _owners = new(context);

    /// <param name="metadata">The image's resource.</param>
    /// <param name="root">The name of the image's root, which may be empty.</param>
    public IEnumerable<Offer> Of(Blob metadata, string root) => Load(metadata) is { IsEmpty: false } bytes
        ? new ImageTree(bytes, context).Entries(root).SelectMany(pair => OffersOf(pair.Path, pair.Entry))
        : [];

    public void Dispose()
    {
        _metadata.Dispose();
        _lease.Dispose();
    }

    private static EntryInfo Extra(string label, string path) => new(ExtraName.Of(label, path), EntryKind.Extra);

    private ReadOnlyMemory<byte> Load(Blob metadata)
    {
        Offer offer = set.OfferOf(Extra("[metadata]", ""), metadata);
        long size = offer.Info.Size ?? 0;
        if (size >= Array.MaxLength || !_lease.TryResize(size))
        {
            context.Report(Damage.NoRoom($"the tree of an image, which has {size} bytes"));
            return default;
        }

        context.Charge(size, "Reading the tree of an image");
        _metadata.EnsureLength((int)size + 1);
        int length = Fill(offer, _metadata.Array.AsSpan(0, (int)size + 1), out ArchiveException? damage);
        if (damage is not null)
            context.Report(Damage.Prefixed("The tree of an image is damaged.", damage.Problem));
        return _metadata.Array.AsMemory(0, length);
    }

    /// <summary>The buffer must be longer than the content, so that the read at the end verifies it.</summary>
    private int Fill(Offer offer, Span<byte> buffer, out ArchiveException? damage)
    {
        int length = 0;
        damage = null;
        try
        {
            using Stream content = set.Open(offer);
            while (content.Read(buffer[length..]) is > 0 and int read)
                length += read;
        }
        catch (ArchiveException problem)
        {
            damage = problem;
        }

        return length;
    }

    private IEnumerable<Offer> OffersOf(string path, DirectoryEntry entry)
    {
        if (entry.ExtendedAttributes is { } attributes)
            context.AddExtra(ExtraName.Of("[xattrs]", path), attributes);

        // Of the streams that have bytes and no name, a reparse point's data comes first, and then the content.
        var unnamed = new Queue<string?>(
            from stream in entry.Streams where stream is { Name: "", Hash: not null } select stream.Hash);
        EntryInfo info = entry.Info with
        {
            Name = path,
            Owner = _owners.User(entry.UserId),
            Group = _owners.Group(entry.GroupId),
        };
        if (entry.ReparseTag is uint tag && unnamed.Count > 0)
        {
            Offer data = set.OfferOf(Extra("[reparse-point]", path), unnamed.Dequeue());
            if (ReadLinkTarget(tag, data) is { } target)
                info = info with { Kind = EntryKind.Symlink, LinkTarget = target };
            else
                yield return data;
        }

        if (info.Kind == EntryKind.File)
            yield return FileOrLink(info, entry.LinkGroup, unnamed.Count > 0 ? unnamed.Dequeue() : null);
        else if (path.Length > 0)
            yield return new(info);

        foreach (string? hash in unnamed)
            yield return set.OfferOf(Extra("[data]", path), hash);
        foreach (FileStreamEntry stream in entry.Streams.Where(static stream => stream.Name.Length > 0))
            yield return set.OfferOf(Extra($"[stream {stream.Name}]", path), stream.Hash);
    }

    private Offer FileOrLink(EntryInfo info, ulong linkGroup, string? hash)
    {
        if (info.IsEncrypted)
        {
            const string Message = "The file is encrypted with EFS, whose keys are not in the WIM.";
            context.Report(new ArchiveException(ProblemCode.Encrypted, Message), info.Name);
        }

        // Some of Microsoft's images give one number to files that differ, so the content must agree too.
        if (linkGroup != 0)
        {
            string key = $"{linkGroup:x} {hash}";
            if (_firstNames.TryGetValue(key, out string? first))
                return new(info with { Kind = EntryKind.Hardlink, LinkTarget = first });
            if (_lease.TryGrow(MemoryPerLink + (sizeof(char) * info.Name.Length)))
                _firstNames.Add(key, info.Name);
        }

        return set.OfferOf(info, hash);
    }

    /// <returns>Null if this is no link or is damaged. Its data is then delivered, with the damage.</returns>
    private string? ReadLinkTarget(uint tag, Offer data)
    {
        if (tag is not (SymlinkTag or JunctionTag) || data.Info.Size is not <= LargestReparseData)
            return null;
        byte[] bytes = new byte[data.Info.Size.Value + 1];
        context.Charge(bytes.Length, "Reading the WIM's links");
        var fields = new HeaderFields(bytes.AsSpan(0, Fill(data, bytes, out ArchiveException? damage)));
        long namesAt = tag == SymlinkTag ? SymlinkNamesAt : JunctionNamesAt;
        ReadOnlySpan<byte> name = fields.Slice(namesAt + fields.UInt16(TargetOffsetAt), fields.UInt16(TargetSizeAt));
        if (damage is not null || name.IsEmpty)
            return null;

        const string DevicePrefix = "/??/";
        string target = Encoding.Unicode.GetString(name).Replace('\\', '/');
        return target.StartsWith(DevicePrefix, StringComparison.Ordinal) ? target[DevicePrefix.Length..] : target;
    }
}
