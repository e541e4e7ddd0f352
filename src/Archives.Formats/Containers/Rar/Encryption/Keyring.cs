namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>Finds the keys of one archive.</summary>
internal sealed class Keyring(FormatContext context)
{
    /// <summary>
    /// RAR writes 15. This is 32 times the work, and as long as a call should take that cannot be cancelled.
    /// </summary>
    private const int HighestCost = 20;

    private readonly PasswordSearch _search = new(context);
    private Password? _headerPassword;

    public RarKey UnlockHeaders(KeySpec spec, Func<RarKey, bool> trial)
    {
        RarKey key = _headerPassword is null ? Search(spec, null, trial) : KeyOf(_headerPassword, spec);
        _headerPassword = key.Password;
        return key;
    }

    /// <summary>The key of an entry.</summary>
    /// <param name="spec">How the entry is encrypted.</param>
    /// <param name="name">Its name.</param>
    /// <param name="sharesPassword">Whether it has the password of the entry before, as in a solid run.</param>
    /// <param name="trial">Tells the right key where there is no check value.</param>
    public RarKey Unlock(KeySpec spec, string name, bool sharesPassword, Func<RarKey, bool> trial)
    {
        bool isPasswordKnown = spec.Check is null && (sharesPassword || _headerPassword is not null);
        return isPasswordKnown && _search.LastFit is { } known && known.Encoding == EncodingOf(spec)
            ? KeyOf(known, spec)
            : Search(spec, name, trial);
    }

    /// <summary>Whether a check has agreed with the key's password before.</summary>
    public bool HasFitted(RarKey key) => key.Password.HasSameBytes(_search.LastFit);

    /// <inheritdoc cref="PasswordSearch.ChargeTrial"/>
    public void ChargeTrial(long bytes) => _search.ChargeTrial(bytes);

    private static PasswordEncoding EncodingOf(KeySpec spec) => spec.Scheme switch
    {
        Scheme.Rar15 or Scheme.Rar20 => PasswordEncoding.Unknown,
        Scheme.Rar3 => PasswordEncoding.Utf16,
        _ => PasswordEncoding.Utf8,
    };

    private RarKey Search(KeySpec spec, string? name, Func<RarKey, bool> trial)
    {
        RarKey? key = null;
        _search.Find(name is null ? "The list of entries" : "The entry", name, EncodingOf(spec), password =>
        {
            key = KeyOf(password, spec);
            return spec.Check is { } check ? key.Matches(check) : trial(key);
        });
        return key!;
    }

    private RarKey KeyOf(Password password, KeySpec spec)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        if (spec.Scheme == Scheme.Unknown)
            throw Damage.Unsupported("An encryption newer than that of RAR 5");
        if (spec.Cost > HighestCost)
        {
            string message =
                $"Deriving the key takes 2^{spec.Cost} rounds, more than the fixed limit of 2^{HighestCost}.";
            throw new ArchiveException(ProblemCode.LimitExceeded, message);
        }

        return new RarKey(password, spec, _search);
    }
}
