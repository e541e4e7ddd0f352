using System.Text;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// Finds the password of each entry. ZipCrypto's quick check passes one wrong password in 256, and that of AES one in 65,536,
/// so a password that passes is tried on the content before any of it is delivered.
/// </summary>
internal sealed class Keyring(PeekStream source, FormatContext context, EntryOpener opener)
{
    /// <summary>Noise does not get this far through a decoder that <see cref="ZipMethods.RejectsNoise"/>.</summary>
    private const int ConvincingLength = 16 << 10;

    private const int LongestTrial = 64 << 20;

    // The password that opened an earlier entry.
    private byte[]? _proven;

    /// <summary>Why a password that could not be verified may still be the right one, from the worst reason to the best.</summary>
    private enum Standing
    {
        None,

        /// <summary>It failed, but opened an earlier entry, or passed the sharper check of AES.</summary>
        Likely,

        Undecided,
        DataIsAtFault,
    }

    // DOS and Windows in the West, in Cyrillic, in Japanese and in Chinese.
    private static ReadOnlySpan<int> LegacyCodePages => [437, 850, 1252, 866, 1251, 932, 936];

    /// <summary>Gives the key for the entry at whose data the source stands, or says why there is none.</summary>
    public ArchiveException? Unlock(in ZipEntry entry, out Key? key)
    {
        key = null;
        int length = entry.AesStrength > 0 ? AesKey.HeaderLength(entry.AesStrength) : ZipCryptoKey.HeaderLength;
        ReadOnlySpan<byte> start = source.Peek(length);
        if (start.Length < length || (!entry.SizesFollow && entry.CompressedSize < length))
            return new ArchiveException(ProblemCode.Encrypted, $"The entry is marked as encrypted, but lacks the {length} bytes that a password is checked against.", entry.DataOffset);

        byte[] header = start[..length].ToArray();
        bool offered = false;
        int undecided = 0;
        Standing best = Standing.None;
        foreach (byte[] password in Candidates(entry.Info.Name))
        {
            offered = true;
            Key? candidate = entry.AesStrength > 0 ? AesKey.Derive(password, header, entry.AesStrength) : ZipCryptoKey.Derive(password, header, entry);
            if (candidate is null)
                continue;
            bool rejectsNoise = entry.Method.RejectsNoise();
            Trial trial = opener.Try(entry, candidate, rejectsNoise ? ConvincingLength : entry.Method == ZipMethod.Stored ? long.MaxValue : LongestTrial);
            if (trial.Ended || (rejectsNoise && trial.Length > ConvincingLength))
            {
                (key, _proven) = (candidate, password);
                return null;
            }

            Standing standing = Judge(entry, trial, password);
            undecided += standing == Standing.Undecided ? 1 : 0;
            if (standing > best)
                (key, best) = (candidate, standing);
        }

        if (key is null)
            return Damage.Locked("The entry", offered);
        if (best != Standing.DataIsAtFault && (entry.AesStrength == 0 || undecided > 1))
            key.Doubt = undecided > 1 ? TooManyFit(undecided) : new ArchiveException(ProblemCode.WrongPassword, "A password passes the entry's quick check, but the content is wrong: so is the password, unless the entry is damaged.");
        return null;
    }

    private static ArchiveException TooManyFit(int count) => new(
        ProblemCode.LimitExceeded,
        $"{count} passwords pass the entry's quick check, the first is wrong, and the entry is too long to try the others on. Offer fewer, use a source that seeks, or raise MaxBuffer (--max-buffer).");

    private Standing Judge(in ZipEntry entry, Trial trial, byte[] password) => trial.Failure?.Problem.Code switch
    {
        null or ProblemCode.Truncated or ProblemCode.Unsupported or ProblemCode.LimitExceeded => Standing.Undecided,
        ProblemCode.ChecksumMismatch when entry.Method.RejectsNoise() && trial.Length == entry.Size && trial.Length > 0 => Standing.DataIsAtFault,
        _ when entry.AesStrength > 0 || password.AsSpan().SequenceEqual(_proven) => Standing.Likely,
        _ => Standing.None,
    };

    private IEnumerable<byte[]> Candidates(string entryName)
    {
        // Trying the last one first spares a key derivation for each password before it, and a provider from being asked again.
        byte[]? proven = _proven;
        if (proven is not null)
            yield return proven;
        var tried = new HashSet<string>();
        foreach (string password in context.Passwords(entryName))
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            if (!tried.Add(password))
                continue;
            foreach (byte[] spelling in Spellings(password))
            {
                if (proven is null || !spelling.AsSpan().SequenceEqual(proven))
                    yield return spelling;
            }
        }
    }

    /// <summary>Nothing records how a password was encoded: new tools use UTF-8, and old ones the code page of their system.</summary>
    private List<byte[]> Spellings(string password)
    {
        List<byte[]> spellings = [Encoding.UTF8.GetBytes(password)];
        if (Ascii.IsValid(password))
            return spellings;
        Add(context.Options.NameEncoding);
        foreach (int codePage in LegacyCodePages)
            Add(CodePagesEncodingProvider.Instance.GetEncoding(codePage));
        return spellings;

        void Add(Encoding? encoding)
        {
            if (encoding?.GetBytes(password) is { } bytes && encoding.GetString(bytes) == password && !spellings.Exists(known => known.AsSpan().SequenceEqual(bytes)))
                spellings.Add(bytes);
        }
    }
}
