namespace Archives.Extraction;

/// <summary>Why one entry is not written. The extraction goes on, unless a limit was reached.</summary>
internal sealed class LeftOutException(ProblemCode code, string reason, Exception? cause = null)
    : Exception(reason, cause)
{
    public ProblemCode Code => code;
}
