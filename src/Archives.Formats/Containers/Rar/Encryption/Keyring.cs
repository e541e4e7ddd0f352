namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>Finds the password that fits, and keeps the keys, which are slow to derive and mostly shared between entries.</summary>
internal sealed class Keyring(FormatContext context)
{
    /// <summary>RAR writes 15. This is 32 times the work, and about as long as a call that cannot be cancelled should take.</summary>
    private const int HighestCost = 20;
    private const int MostKeys = 1024;

    private readonly Dictionary<(string Password, Scheme Scheme, int Cost, string Salt), RarKey> _keys = [];
    private string? _lastFit;
    private string? _headerPassword;

    public RarKey UnlockHeaders(KeySpec spec, Func<RarKey, bool> trial)
    {
        RarKey key = _headerPassword is null ? Search(spec, null, trial) : Derive(_headerPassword, spec);
        _headerPassword = key.Password;
        return key;
    }

    /// <summary>The key of an entry.</summary>
    /// <param name="spec">How the entry is encrypted.</param>
    /// <param name="name">Its name.</param>
    /// <param name="sharesPassword">Whether it has the password of the entry before, as in a solid run.</param>
    /// <param name="trial">Tells the right key where there is no check value.</param>
    public RarKey Unlock(KeySpec spec, string name, bool sharesPassword, Func<RarKey, bool> trial) =>
        spec.Check is null && _lastFit is not null && (sharesPassword || _headerPassword is not null) ? Derive(_lastFit, spec) : Search(spec, name, trial);

    /// <summary>Whether a check has agreed with the key's password before.</summary>
    public bool HasFitted(RarKey key) => key.Password == _lastFit;

    private RarKey Search(KeySpec spec, string? name, Func<RarKey, bool> trial)
    {
        if (_lastFit is not null && Fit(_lastFit) is { } again)
            return again;
        bool offered = _lastFit is not null;
        foreach (string password in context.Passwords(name))
        {
            offered = true;
            if (password != _lastFit && Fit(password) is { } key)
            {
                _lastFit = password;
                return key;
            }
        }

        throw Damage.Locked(name is null ? "The list of entries" : "The entry", offered);

        RarKey? Fit(string password) =>
            Derive(password, spec) is var key && (spec.Check is { } check ? key.Matches(check) : trial(key)) ? key : null;
    }

    private RarKey Derive(string password, KeySpec spec)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        if (spec.Scheme == Scheme.Unknown)
            throw Damage.Unsupported("An encryption newer than that of RAR 5");
        if (spec.Cost > HighestCost)
            throw new ArchiveException(ProblemCode.LimitExceeded, $"Deriving the key takes 2^{spec.Cost} rounds, more than the fixed limit of 2^{HighestCost}.");
        if (_keys.Count == MostKeys)
            _keys.Clear();
        var id = (password, spec.Scheme, spec.Cost, Convert.ToHexString(spec.Salt));
        return _keys.TryGetValue(id, out RarKey? key) ? key : _keys[id] = new RarKey(password, spec);
    }
}
