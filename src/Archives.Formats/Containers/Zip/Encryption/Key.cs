namespace Archives.Formats.Containers.Zip;

/// <summary>What a password gives for one entry, if it passes the entry's quick check.</summary>
internal abstract class Key
{
    /// <summary>Set if the key could not be verified beforehand: the problem to report if the content turns out wrong.</summary>
    public ArchiveException? Doubt { get; set; }

    /// <summary>Decrypts an entry's data from its first byte. The result owns <paramref name="data"/>.</summary>
    public abstract Stream Decrypt(Stream data);

    /// <summary>Noise from a wrong key must not be called damage.</summary>
    public ArchiveException Blame(ArchiveException problem) => Doubt is not null && problem.Problem.Code is ProblemCode.Corrupt or ProblemCode.ChecksumMismatch
        ? new ArchiveException(Doubt.Problem.Code, Doubt.Problem.Message, problem.Problem.Offset, problem)
        : problem;
}
