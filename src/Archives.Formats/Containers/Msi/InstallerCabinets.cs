using Archives.Formats.Containers.Cab;
using Archives.Formats.Containers.Ole;

namespace Archives.Formats.Containers.Msi;

/// <summary>The cabinets among the streams of one storage. Those of a large installer may form a set.</summary>
/// <param name="file">The installer.</param>
/// <param name="folder">What the names of that storage's entries start with.</param>
/// <param name="names">Gives the files their real names.</param>
/// <param name="context">The context.</param>
internal sealed class InstallerCabinets(CompoundFile file, string folder, FileNames names, FormatContext context)
{
    private const int BytesPerOpenCabinet = 256 << 10;

    private readonly List<(string Name, Node Stream)> _all = [];
    private readonly Dictionary<string, Node> _byName = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<Node> _taken = [];

    // The cabinets of the set that is being read.
    private readonly List<OpenCabinet> _open = [];

    public void Add(string name, Node stream)
    {
        _all.Add((name, stream));
        _byName.TryAdd(name, stream);
    }

    /// <summary>A cabinet that continues another is left for last, so that the first of its set can take it.</summary>
    public IEnumerable<Offer> Offers() => _all
        .OrderBy(cabinet => CabinetHeader.ContinuesSet(file.ReadStart(cabinet.Stream, CabinetHeader.FixedSize)))
        .Where(cabinet => !_taken.Contains(cabinet.Stream))
        .SelectMany(cabinet => OffersOfSet(cabinet.Name, cabinet.Stream));

    private IEnumerable<Offer> OffersOfSet(string name, Node first)
    {
        using MemoryLease lease = context.LeaseMemory();
        try
        {
            using IEnumerator<Offer> offers = Unpack(Open(name, first), OpenNext).GetEnumerator();
            while (MoveNext(offers, name))
                yield return Renamed(offers.Current, name);
            foreach (Offer rest in _open.SelectMany(Rest))
                yield return rest;
        }
        finally
        {
            _open.ForEach(static cabinet => cabinet.Source.Dispose());
            _open.Clear();
        }

        PeekStream OpenNext(string next)
        {
            lease.Grow(BytesPerOpenCabinet, "the installer's cabinets");
            return _byName.GetValueOrDefault(next) is { } stream && !_taken.Contains(stream)
                ? Open(next, stream)
                : throw Damage.Truncated("The installer does not hold that cabinet.");
        }
    }

    private IEnumerable<Offer> Unpack(PeekStream first, Func<string, PeekStream> openNext)
    {
        using var set = new CabinetSet(first, openNext, context);
        foreach (Offer offer in new CabOffers(set, context).All())
            yield return offer;
        foreach ((Cabinet cabinet, OpenCabinet open) in set.Cabinets.Zip(_open))
            open.End = cabinet == set.Cabinets[^1] ? cabinet.End : cabinet.Source.Length;
    }

    private PeekStream Open(string name, Node stream)
    {
        Chain chain = stream.Chain;
        if (chain.Problem is not null)
            context.Report(Damage.Prefixed($"The cabinet {folder}{name} is not whole.", chain.Problem.Problem));
        _taken.Add(stream);
        _open.Add(new(name, chain, new PeekStream(new ByteSourceStream(chain.In(file.Source)))));
        return _open[^1].Source;
    }

    /// <summary>What ends one cabinet must not end the installer.</summary>
    private bool MoveNext(IEnumerator<Offer> offers, string name)
    {
        try
        {
            return offers.MoveNext();
        }
        catch (ArchiveException damage)
        {
            context.Report(Damage.Prefixed($"The cabinet {folder}{name} cannot be read.", damage.Problem));
            return false;
        }
    }

    private Offer Renamed(Offer offer, string cabinet) => offer with
    {
        Info = offer.Info.Kind == EntryKind.Extra
            ? offer.Info with { Name = ExtraName.Of(offer.Info.Name, folder + cabinet) }
            : offer.Info with { Name = folder + names.PathOf(offer.Info.Name), RawName = default },
    };

    /// <summary>What follows a cabinet in its stream, or all of one that could not be read.</summary>
    private IEnumerable<Offer> Rest(OpenCabinet cabinet)
    {
        long end = cabinet.End ?? 0;
        var rest = new Extent(end, cabinet.Chain.Length - end);
        if (cabinet.Chain.In(file.Source).SkipZeros(rest, context.CancellationToken).Length == 0)
            yield break;
        string name = ExtraName.Of(cabinet.End is null ? "[unread]" : "[trailing]", folder + cabinet.Name);
        var info = new EntryInfo(name, EntryKind.Extra) { Size = rest.Length };
        yield return new(info, cabinet.Chain.Handle(stream => new ByteSourceStream(stream.Slice(rest))));
    }

    private sealed record OpenCabinet(string Name, Chain Chain, PeekStream Source)
    {
        /// <summary>Up to where its bytes have been accounted for, once it has been read.</summary>
        public long? End { get; set; }
    }
}
