namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// Finds the password of each encrypted block of one archive. The format stores no check of a password, so each is
/// tried on the content.
/// </summary>
internal sealed class Keyring(PeekStream source, FormatContext context, Keyring.Known known = default)
{
    /// <summary>
    /// A wrong key gives a short file its right CRC too easily, so this many bytes of files are checked.
    /// </summary>
    private const int EnoughProof = 16;

    private const int TrialSetUpWork = 16 << 10;

    private readonly PasswordSearch _search = new(context) { LastFit = known.LastFit };
    private Password? _headerPassword = known.OfHeader;

    /// <summary>The passwords that have fitted so far, for a keyring on another view of the archive.</summary>
    public Known KnownPasswords => new(_search.LastFit, _headerPassword);

    /// <summary>Opens a block of files, with the password under which the first of them have their CRCs.</summary>
    /// <param name="block">The block, which need not be encrypted.</param>
    /// <param name="substreams">The list at the start of the block.</param>
    /// <param name="entryName">The entry that is wanted.</param>
    /// <exception cref="ArchiveException">No password fits, or trying them passes the limit.</exception>
    public BlockOutput OpenFiles(PackedBlock block, BlockList substreams, string entryName) => NeedsPassword(block)
        ? Unlock(block, substreams, entryName)
        : new BlockOutput(source, block, keyFor: null, context);

    /// <summary>Like <see cref="OpenFiles"/>, for a block of the header.</summary>
    public BlockOutput OpenHeader(PackedBlock block, BlockList substreams)
    {
        if (!NeedsPassword(block))
            return new BlockOutput(source, block, keyFor: null, context);
        BlockOutput output = Unlock(block, substreams, entryName: null);
        _headerPassword = _search.LastFit;
        return output;
    }

    private static bool HasRightCrcs(PackedBlock block, BlockOutput output, BlockList substreams)
    {
        long proven = 0;
        while (proven < EnoughProof && substreams.TryNextSubstream(out Substream file))
        {
            if (output.SkipTo(file.Offset + file.Size) is not { } actual)
                return false;
            if (file.Crc is not { } stored)
                continue;
            if (!Checksum.Matches(stored, actual))
                return false;
            proven += file.Size;
        }

        if (proven > 0)
            return true;
        bool hasCheck = block.Crc is not null
            || block.Coders.Any(static coder => CoderCodecs.ChecksItself(coder.Method));
        return output.VerifyEnd() && (block.Size == 0 || hasCheck);
    }

    private bool NeedsPassword(PackedBlock block) =>
        block.IsEncrypted && CoderCodecs.FindProblem(block, context.Options) is null;

    private BlockOutput Unlock(PackedBlock block, BlockList substreams, string? entryName)
    {
        BlockOutput? rewound = null;
        Password? password = _search.TryFind(entryName, PasswordEncoding.Utf16, Fits, out bool wereOffered);
        if (rewound is not null)
            return rewound;

        // If only the header's password is known to be right, the block is damaged, and decoding it will say how.
        password ??= _headerPassword;
        return password is not null
            ? Decode(block, password)
            : throw Damage.Locked(entryName is null ? "The 7z header" : "The entry", wereOffered);

        bool Fits(Password candidate)
        {
            _search.ChargeTrial(TrialSetUpWork);
            BlockOutput trial = Decode(block, candidate);
            try
            {
                bool isAccepted = IsAccepted(block, trial, substreams);
                if (isAccepted && trial.TryRewind())
                    rewound = trial;
                return isAccepted;
            }
            finally
            {
                if (rewound is null)
                    trial.Dispose();
            }
        }
    }

    /// <summary>Whether the search ends here: the password is right, or no other could do better.</summary>
    private bool IsAccepted(PackedBlock block, BlockOutput trial, BlockList substreams)
    {
        if (trial.IsRefused || HasRightCrcs(block, trial, substreams))
            return true;
        if (trial.Failure?.Problem.Code == ProblemCode.LimitExceeded)
            throw trial.Failure;
        _search.ChargeTrial(trial.Position);
        return trial.Failure?.Problem.Code == ProblemCode.Truncated;
    }

    private BlockOutput Decode(PackedBlock block, Password password) =>
        new(source, block, properties => KeyFor(properties, password), context);

    private byte[] KeyFor(AesProperties properties, Password password) => _search.DeriveKey(
        password,
        $"7z {properties.Cost} {Convert.ToHexString(properties.Salt.Span)}",
        properties.WorkFor(password),
        () => properties.DeriveKey(password, context.CancellationToken));

    /// <param name="LastFit">The password that fitted last.</param>
    /// <param name="OfHeader">The password of the header, if that is encrypted.</param>
    public readonly record struct Known(Password? LastFit, Password? OfHeader);
}
