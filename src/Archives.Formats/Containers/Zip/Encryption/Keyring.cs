namespace Archives.Formats.Containers.Zip;

/// <summary>
/// Finds the password of each entry. ZipCrypto's quick check passes one wrong password in 256, and that of AES one in
/// 65,536, so a password that passes is tried on the content before any of it is delivered.
/// </summary>
internal sealed class Keyring(PeekStream source, FormatContext context)
{
    /// <summary>Noise does not get this far through a decoder that <see cref="ZipMethods.RejectsNoise"/>.</summary>
    private const int ConvincingLength = 16 << 10;

    private const int LongestTrial = 64 << 20;
    private const int TrialBufferSize = 64 << 10;

    private readonly PasswordSearch _search = new(context);

    /// <summary>Why a password may be the right one, from the worst reason to the best.</summary>
    private enum Evidence
    {
        None,

        /// <summary>It failed, but opened an earlier entry, or passed the sharper check of AES.</summary>
        Likely,

        Undecided,
        DataIsDamaged,
        Proven,
    }

    public Password? LastFit
    {
        get => _search.LastFit;
        init => _search.LastFit = value;
    }

    /// <summary>Gives the key for the entry at whose data the source stands, or says why there is none.</summary>
    /// <exception cref="ArchiveException">Deriving the keys passes the limit.</exception>
    public ArchiveException? Unlock(ZipEntry entry, out Key? key)
    {
        key = null;
        int length = entry.AesStrength > 0 ? AesKey.HeaderLength(entry.AesStrength) : ZipCryptoKey.HeaderLength;
        ReadOnlySpan<byte> start = source.Peek(length);
        if (start.Length < length || (!entry.SizesFollow && entry.CompressedSize < length))
        {
            string message =
                $"The entry is marked as encrypted, but lacks the {length} bytes that a password is checked against.";
            return new ArchiveException(ProblemCode.Encrypted, message, entry.DataOffset);
        }

        byte[] header = start[..length].ToArray();
        Key? best = null;
        Evidence bestEvidence = Evidence.None;
        int undecided = 0;
        _search.TryFind(entry.Info.Name, PasswordEncoding.Unknown, IsProven, out bool wereOffered);
        if (best is null)
            return Damage.Locked("The entry", wereOffered);

        if (bestEvidence < Evidence.DataIsDamaged)
            best.ProblemIfWrong = undecided > 1 ? TooManyFit(undecided) : entry.AesStrength == 0 ? MayBeWrong() : null;
        key = best;
        return null;

        bool IsProven(Password password)
        {
            Key? candidate = entry.AesStrength > 0
                ? AesKey.Derive(password, header, entry.AesStrength, _search)
                : ZipCryptoKey.Derive(password.Bytes, header, entry);
            Evidence evidence = candidate is null ? Evidence.None : Judge(entry, candidate, password);
            if (evidence == Evidence.Undecided)
                undecided++;
            if (evidence > bestEvidence)
            {
                best = candidate;
                bestEvidence = evidence;
            }

            return evidence == Evidence.Proven;
        }
    }

    private static ArchiveException MayBeWrong() => new(
        ProblemCode.WrongPassword,
        "A password passes the entry's quick check, but the content is wrong: so is the password, "
        + "unless the entry is damaged.");

    private static ArchiveException TooManyFit(int count) => new(
        ProblemCode.LimitExceeded,
        $"{count} passwords pass the entry's quick check, the first is wrong, and the entry is too long to try the "
        + "others on. Offer fewer, use a source that seeks, or raise MaxBuffer (--max-buffer).");

    private Evidence Judge(in ZipEntry entry, Key key, Password password)
    {
        bool rejectsNoise = entry.Method.RejectsNoise();
        long limit = rejectsNoise ? ConvincingLength : entry.Method == ZipMethod.Stored ? long.MaxValue : LongestTrial;
        using var buffer = new PooledBuffer<byte>(TrialBufferSize);
        var trial = Trial.Run(source, context, entry, key, buffer.Array, limit, _search.ChargeTrial);
        if (trial.HasEnded || (rejectsNoise && trial.Length > ConvincingLength))
            return Evidence.Proven;

        bool hasDecodedAll = rejectsNoise && trial.Length == entry.Size && trial.Length > 0;
        return trial.Failure?.Problem.Code switch
        {
            null or ProblemCode.Truncated or ProblemCode.Unsupported or ProblemCode.LimitExceeded => Evidence.Undecided,
            ProblemCode.ChecksumMismatch when hasDecodedAll => Evidence.DataIsDamaged,
            _ when entry.AesStrength > 0 || password.HasSameBytes(LastFit) => Evidence.Likely,
            _ => Evidence.None,
        };
    }
}
