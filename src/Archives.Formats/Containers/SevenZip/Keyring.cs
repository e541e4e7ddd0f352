using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>Finds the password of each encrypted block of one archive. The format stores no check of a password, so each is tried on the content.</summary>
internal sealed class Keyring(PeekStream source, FormatContext context)
{
    /// <summary>What one password may cost over all the different salts of an archive: four keys of the highest cost.</summary>
    private const long MostRounds = 1L << 26;

    private const int MostCachedKeys = 4096;

    /// <summary>A wrong key gives a short file its right CRC too easily, so files are checked until they have this many bytes.</summary>
    private const int EnoughProof = 16;

    // 7-Zip writes no salt, so one key serves all archives with one password. Keys live as long as the options that gave the passwords.
    private static readonly ConditionalWeakTable<ArchiveOptions, ConcurrentDictionary<(string Recipe, string Password), byte[]>> Caches = [];

    private readonly HashSet<string> _recipes = [];
    private long _rounds;
    private string? _lastFit;
    private string? _headerPassword;

    /// <summary>Opens a block with the password under which its first files have their CRCs.</summary>
    /// <param name="block">The block.</param>
    /// <param name="substreams">The list at the start of the block.</param>
    /// <param name="entryName">The entry that is wanted.</param>
    /// <exception cref="ArchiveException">No password fits.</exception>
    public BlockOutput OpenFiles(Block block, BlockList substreams, string entryName) =>
        Open(block, entryName, decoder => HasRightCrcs(block, decoder, substreams));

    /// <summary>Opens a block of the header with the password that <paramref name="fits"/> accepts.</summary>
    /// <exception cref="ArchiveException">No password fits.</exception>
    public BlockOutput OpenHeader(Block block, Func<BlockOutput, bool> fits)
    {
        BlockOutput decoder = Open(block, entryName: null, fits);
        _headerPassword = _lastFit;
        return decoder;
    }

    public static bool HasRightCrcs(Block block, BlockOutput decoder, BlockList substreams)
    {
        long proven = 0;
        while (proven < EnoughProof && substreams.TryNextSubstream(out Substream file))
        {
            if (decoder.SkipTo(file.Offset + file.Size) is not { } actual || (file.Crc is { } stored && !Checksum.Matches(stored, actual)))
                return false;
            proven += file.Crc is null ? 0 : file.Size;
        }

        return proven > 0 || (decoder.VerifyEnd() && (block.Size == 0 || block.Crc is not null || Array.Exists(block.Coders, static coder => Decoders.ChecksItself(coder.Method))));
    }

    private BlockOutput Open(Block block, string? entryName, Func<BlockOutput, bool> fits)
    {
        bool wereOffered = false;
        foreach (string password in Candidates(entryName))
        {
            wereOffered = true;
            BlockOutput? trial = Decoder(block, password);
            try
            {
                if (!trial.IsRefused && !fits(trial) && trial.Failure?.Problem.Code != ProblemCode.Truncated)
                    continue;
                _lastFit = password;
                if (!trial.TryRewind())
                    return Decoder(block, password);
                (BlockOutput kept, trial) = (trial, null);
                return kept;
            }
            finally
            {
                trial?.Dispose();
            }
        }

        // The header's password is known to be right, so the block is damaged, and decoding it will say how.
        return _headerPassword is not null ? Decoder(block, _headerPassword) : throw Damage.Locked(entryName is null ? "The 7z header" : "The entry", wereOffered);
    }

    private IEnumerable<string> Candidates(string? entryName)
    {
        string? first = _lastFit;
        if (first is not null)
            yield return first;
        foreach (string password in context.Passwords(entryName))
        {
            if (password != first)
                yield return password;
        }
    }

    private BlockOutput Decoder(Block block, string password) => new(source, block, properties => KeyFor(properties, password), context);

    private byte[] KeyFor(AesProperties properties, string password)
    {
        string recipe = $"{properties.Cost} {Convert.ToHexString(properties.Salt.Span)}";
        if (!_recipes.Contains(recipe))
        {
            if (_rounds + properties.Rounds > MostRounds || _recipes.Count == MostCachedKeys * 64)
                throw new ArchiveException(ProblemCode.LimitExceeded, $"The 7z archive asks for more than {_recipes.Count} different keys, which pass the fixed limit on deriving them.");
            _rounds += properties.Rounds;
            _recipes.Add(recipe);
        }

        ConcurrentDictionary<(string, string), byte[]> cache = Caches.GetOrAdd(context.Options, static _ => new());
        if (cache.TryGetValue((recipe, password), out byte[]? key))
            return key;
        if (cache.Count >= MostCachedKeys)
            cache.Clear();
        return cache[(recipe, password)] = properties.DeriveKey(password, context.CancellationToken);
    }
}
