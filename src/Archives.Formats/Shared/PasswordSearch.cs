using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Archives.Formats.Shared;

/// <summary>Offers the caller's passwords to one archive, and charges what they cost to the ledger.</summary>
/// <remarks>
/// The input decides how many keys are needed and how costly each is, but the caller decides how many passwords there
/// are. So the nth password of a search is charged an nth of its cost, and a long list is tried to its end.
/// </remarks>
internal sealed class PasswordSearch(FormatContext context)
{
    /// <summary>
    /// The work of hashing 64 bytes with SHA-1. A round of PBKDF2 takes two such blocks and some overhead.
    /// </summary>
    public const int Sha1BlockWork = 60;

    /// <summary>The work of hashing 64 bytes with SHA-256.</summary>
    public const int Sha256BlockWork = 120;

    private const int MostCachedKeys = 4096;

    // 7-Zip writes no salt, so one key serves all archives with one password.
    // Keys live as long as the options that gave the passwords.
    private static readonly ConditionalWeakTable<ArchiveOptions, ConcurrentDictionary<KeyName, byte[]>> KeyCaches = [];

    private int _rank = 1;

    /// <summary>
    /// The password that fitted last. It is tried first, which spares keys and questions to the caller.
    /// </summary>
    public Password? LastFit { get; set; }

    /// <summary>Returns the first password that <paramref name="fits"/>, and remembers it.</summary>
    /// <param name="what">The subject of the problem's sentence, such as "The entry".</param>
    /// <param name="entryName">The entry, or null for the archive as a whole.</param>
    /// <param name="encoding">How the format spells passwords.</param>
    /// <param name="fits">Tries a password.</param>
    /// <exception cref="ArchiveException">None fits, none was offered, or the work passes the limit.</exception>
    public Password Find(string what, string? entryName, PasswordEncoding encoding, Func<Password, bool> fits) =>
        TryFind(entryName, encoding, fits, out bool wereOffered) ?? throw Damage.Locked(what, wereOffered);

    /// <summary>Like <see cref="Find"/>, but returns null if no password fits.</summary>
    public Password? TryFind(
        string? entryName, PasswordEncoding encoding, Func<Password, bool> fits, out bool wereOffered)
    {
        wereOffered = false;
        try
        {
            foreach (Password password in Candidates(entryName, encoding))
            {
                context.CancellationToken.ThrowIfCancellationRequested();
                wereOffered = true;
                if (fits(password))
                {
                    LastFit = password;
                    return password;
                }

                _rank++;
            }

            return null;
        }
        finally
        {
            _rank = 1;
        }
    }

    /// <summary>Returns a key from the cache, or else charges for it and derives it. Do not change its bytes.</summary>
    /// <param name="password">The password.</param>
    /// <param name="recipe">Names all else that the key depends on: the algorithm, its cost and the salt.</param>
    /// <param name="work">What deriving it costs.</param>
    /// <param name="derive">Derives it.</param>
    /// <exception cref="ArchiveException">The work would pass the limit.</exception>
    public byte[] DeriveKey(Password password, string recipe, long work, Func<byte[]> derive)
    {
        ConcurrentDictionary<KeyName, byte[]> cache = KeyCaches.GetOrAdd(context.Options, static _ => new());
        var name = new KeyName(recipe, Convert.ToHexString(password.Bytes));
        if (cache.TryGetValue(name, out byte[]? key))
            return key;

        ChargeDerivation(work);
        key = derive();
        if (cache.Count >= MostCachedKeys)
            cache.Clear();
        cache[name] = key;
        return key;
    }

    /// <summary>Charges for a key that is not worth caching, before it is derived.</summary>
    /// <exception cref="ArchiveException">The work would pass the limit.</exception>
    public void ChargeDerivation(long work) => context.Charge(work / _rank, "Deriving a key from the password");

    /// <summary>Charges for bytes that are decoded only to see whether a password fits.</summary>
    /// <exception cref="ArchiveException">The work would pass the limit.</exception>
    public void ChargeTrial(long bytes) => context.Charge(bytes / _rank, "Trying the passwords");

    private IEnumerable<Password> Candidates(string? entryName, PasswordEncoding encoding)
    {
        Password? first = LastFit?.Encoding == encoding ? LastFit : null;
        if (first is not null)
            yield return first;

        var seen = new HashSet<string>();
        foreach (string text in context.Passwords(entryName).Where(seen.Add))
        {
            foreach (Password spelling in Password.Spellings(text, encoding, context.Options.NameEncoding))
            {
                if (!spelling.HasSameBytes(first))
                    yield return spelling;
            }
        }
    }

    private readonly record struct KeyName(string Recipe, string Password);
}
