using Archives.Pipeline;

namespace Archives;

/// <summary>What a walk or an extraction came to.</summary>
public sealed class WalkSummary
{
    internal WalkSummary()
    {
    }

    /// <summary>How many entries were visited or entered. An input that is an archive does not count itself.</summary>
    public long Entries { get; internal set; }

    /// <summary>How many bytes of content the visitor read.</summary>
    public long Bytes { get; internal set; }

    /// <summary>
    /// The problems in order, warnings included: the first 10,000, or fewer if their paths are huge, and always the
    /// first error.
    /// </summary>
    public IReadOnlyList<Problem> Problems => Log.Listed;

    /// <summary>How many problems there were in all.</summary>
    public long ProblemCount => Log.Count;

    /// <summary>Whether the visitor stopped the walk.</summary>
    public bool WasStopped { get; internal set; }

    /// <summary>Whether all content was offered to the visitor: there was no error and no stop.</summary>
    public bool IsComplete => !Log.HasError && !WasStopped;

    internal ProblemLog Log { get; } = new();
}
