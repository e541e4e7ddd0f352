namespace Archives.Formats.Containers.Zip;

/// <summary>What a password gives for one entry, if it passes the entry's quick check.</summary>
internal abstract class Key
{
    /// <summary>
    /// Set if the key could not be verified beforehand: what to report if the content turns out wrong.
    /// </summary>
    public ArchiveException? ProblemIfWrong { get; set; }

    /// <summary>Decrypts an entry's data from its first byte. The result owns <paramref name="data"/>.</summary>
    public abstract Stream Decrypt(Stream data);

    /// <summary>Noise from a wrong key must not be called damage.</summary>
    public ArchiveException Explain(ArchiveException failure)
    {
        bool looksLikeNoise = failure.Problem.Code is ProblemCode.Corrupt or ProblemCode.ChecksumMismatch;
        return looksLikeNoise && ProblemIfWrong?.Problem is { } problem
            ? new ArchiveException(problem.Code, problem.Message, failure.Problem.Offset, failure)
            : failure;
    }
}
