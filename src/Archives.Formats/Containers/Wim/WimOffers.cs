using System.Globalization;

namespace Archives.Formats.Containers.Wim;

/// <summary>The images of a WIM in turn, then what no image refers to.</summary>
internal static class WimOffers
{
    public static IEnumerable<Offer> Of(PeekStream source, FormatContext context)
    {
        using var volumes = new VolumeSources(source, context);
        var set = new WimSet(volumes, context);
        set.Load();
        WimPart first = set.Parts[0];
        Blob[] images = [.. first.Blobs.Where(static blob => blob.Resource.IsMetadata)];
        for (int index = 0; index < images.Length; index++)
        {
            string root = images.Length == 1 ? "" : (index + 1).ToString(CultureInfo.InvariantCulture);
            using var image = new ImageOffers(set, context);
            foreach (Offer offer in image.Of(images[index], root))
                yield return offer;
        }

        foreach (Offer offer in set.Parts.SelectMany(part => Leftovers(set, part, context)))
            yield return offer;
        if (set.MissingPart is { } missing)
            context.Report(missing);
        WimPart last = set.Parts[^1];
        volumes.EndAt(last.Source, Math.Min(last.End, last.Source.Length));
    }

    private static IEnumerable<Offer> Leftovers(WimSet set, WimPart part, FormatContext context)
    {
        foreach (Blob blob in part.Blobs.Where(static blob => !blob.IsUsed))
        {
            string name = ExtraName.Of("[unlisted]", blob.Hash);
            context.Report(new ArchiveException(ProblemCode.UnlistedEntry, "No image refers to this resource."), name);
            yield return set.OfferOf(new EntryInfo(name, EntryKind.Extra), blob);
        }

        if (part.Header.Xml.Stored.Length > 0)
            yield return set.OfferOf(new EntryInfo("[xml]", EntryKind.Extra), part, part.Header.Xml);

        // The engine delivers what follows the last part.
        long length = part.Source.Length;
        foreach (Extent gap in part.Gaps(part == set.Parts[^1] ? Math.Min(part.End, length) : length))
        {
            var stored = new Resource(gap, gap.Length, Flags: 0);
            if (part.Source.AsByteSource().SkipZeros(gap, context.CancellationToken).Length > 0)
                yield return set.OfferOf(new EntryInfo("[gap]", EntryKind.Extra), part, stored);
        }

        if (part.End > length)
            context.Report(Damage.Truncated($"The WIM ends after {length} of {part.End} bytes.", length));
    }
}
