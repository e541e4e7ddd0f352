namespace Archives.Formats.Containers.Zip;

/// <summary>Opens entries, and makes the trial reads that must come first.</summary>
/// <param name="source">The archive.</param>
/// <param name="context">The archive's context.</param>
/// <param name="firstPassword">A password to try before the caller's.</param>
internal sealed class EntryOpener(PeekStream source, FormatContext context, Password? firstPassword = null)
{
    private const int LongestLink = 4096;

    private Keyring? _keyring;

    /// <summary>Whether the entry claims to be a directory or a link, and its data has to be looked at.</summary>
    public static bool IsUnsettled(in ZipEntry entry) => entry.Info.Kind switch
    {
        EntryKind.Symlink => true,
        EntryKind.Directory => !entry.IsEmpty,
        _ => false,
    };

    public EntryHandle HandleFor(in ZipEntry entry) => new ZipEntryHandle(entry, _keyring?.LastFit);

    /// <summary>Opens the entry at whose data the source stands.</summary>
    public EntryStream Open(in ZipEntry entry) => Unlock(entry, out Key? key) is { } locked
        ? throw locked
        : EntryStream.Open(source, context, entry, key, isTrial: false);

    /// <summary>Opens an entry of the directory, and completes it from its local header.</summary>
    public EntryStream OpenListed(ref ZipEntry entry)
    {
        if (!TryReadLocalHeader(ref entry))
        {
            string message = $"The directory puts the entry at offset {entry.HeaderOffset}, "
                + $"but no whole local header lies between there and {entry.Limit}.";
            throw Damage.Corrupt(message, entry.HeaderOffset);
        }

        if (entry.HasDamagedMagic)
        {
            const string Message = "The local header's signature is damaged; the entry is read by the directory.";
            context.Report(Damage.Corrupt(Message, entry.HeaderOffset), entry.Info.Name);
        }

        return Open(entry);
    }

    /// <summary>Completes an entry of the directory from its local header, and moves to its data.</summary>
    public bool TryReadLocalHeader(ref ZipEntry entry)
    {
        source.Position = entry.HeaderOffset;
        source.Fence = entry.Limit;
        ReadOnlySpan<byte> bytes = Header.Peek(source, isRecord: false);
        source.Fence = long.MaxValue;
        entry.HasDamagedMagic = Magic.Of(bytes) != RecordMagic.LocalHeader;
        if (bytes.IsEmpty)
            return false;
        var local = Header.Local(bytes);
        if (entry.HasDamagedMagic && !local.Name.SequenceEqual(entry.Info.RawName.Span))
            return false;

        entry.Disagreement ??= entry.Compare(local);
        entry.DosTime = local.DosTime;

        // Marking plain entries as encrypted in the directory alone is a trick to keep scanners out.
        if ((local.Flags & ZipFlags.Encrypted) == 0)
            entry.Flags &= ~ZipFlags.Encrypted;
        entry.Flags |= local.Flags & ZipFlags.Descriptor;
        entry.DataOffset = entry.HeaderOffset + bytes.Length;
        source.Position = entry.DataOffset;
        return true;
    }

    /// <summary>
    /// Reads a link's target, and makes sure that a directory is empty. Anything else that they hold is delivered as
    /// content.
    /// </summary>
    public EntryInfo Settle(in ZipEntry entry)
    {
        EntryInfo info = entry.Info;
        Span<byte> content = stackalloc byte[LongestLink + 1];
        bool isLocked = Unlock(entry, out Key? key) is not null;
        ZipEntry start = entry with { Limit = Math.Min(entry.Limit, entry.DataOffset + (2 * LongestLink)) };
        Trial trial = isLocked ? default : Trial.Run(source, context, start, key, content, LongestLink, Charge);
        if (info.Kind == EntryKind.Symlink)
        {
            ReadOnlySpan<byte> target = trial.IsSound ? content[..(int)trial.Length] : default;
            return !target.IsEmpty && !target.Contains((byte)0)
                ? info with { LinkTarget = context.DecodeName(target) }
                : entry.AsContent(info.Name, EntryKind.File);
        }

        bool isEmpty = isLocked ? entry.Size == 0 : trial is { IsSound: true, Length: 0 };
        return isEmpty ? info : entry.AsContent(ExtraName.Of("[content]", info.Name), EntryKind.Extra);
    }

    private void Charge(long work) => context.Charge(work, "Reading the data of links and folders");

    private ArchiveException? Unlock(in ZipEntry entry, out Key? key)
    {
        key = null;
        bool hasData = entry.SizesFollow || entry.CompressedSize > 0;
        if (!entry.Has(ZipFlags.Encrypted) || !hasData)
            return null;
        if (entry.Has(ZipFlags.StrongEncryption))
        {
            const string Message = "The entry uses PKWARE's strong encryption, which is not supported.";
            return new ArchiveException(ProblemCode.Encrypted, Message, entry.HeaderOffset);
        }

        try
        {
            _keyring ??= new Keyring(source, context) { LastFit = firstPassword };
            return _keyring.Unlock(entry, out key);
        }
        catch (ArchiveException limit) when (limit.Problem.Code == ProblemCode.LimitExceeded)
        {
            return limit;
        }
    }
}
