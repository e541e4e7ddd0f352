namespace Archives;

/// <summary>Bad input. A stream throws it from the read after its last good byte.</summary>
public sealed class ArchiveException : IOException
{
    /// <summary>For formats: names a cause. The engine adds the path and the format.</summary>
    /// <param name="code">The kind of cause.</param>
    /// <param name="message">A sentence that names the cause.</param>
    /// <param name="offset">Where in the format's source the cause lies.</param>
    /// <param name="cause">The exception that revealed it.</param>
    public ArchiveException(ProblemCode code, string message, long? offset = null, Exception? cause = null)
        : base(message, cause) => Problem = new Problem(code, message, EntryPath.Unnamed, null, offset, cause);

    internal ArchiveException(Problem problem)
        : base(problem.ToString(), problem.Cause) => Problem = problem;

    /// <summary>What went wrong, and where.</summary>
    public Problem Problem { get; }
}
