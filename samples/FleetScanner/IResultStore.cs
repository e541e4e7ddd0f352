namespace FleetScanner;

/// <summary>Where a secret lies. The secret itself is not stored.</summary>
internal sealed record Finding(string Path, long Line, string Rule);

/// <summary>What an input has come to.</summary>
/// <param name="State">One of the constants here.</param>
/// <param name="Entries">The entries met.</param>
/// <param name="Bytes">The bytes searched.</param>
/// <param name="Findings">The secrets found, which may be more than were stored.</param>
/// <param name="Problems">Why it is incomplete or has failed, and any warnings.</param>
internal sealed record Summary(string State, long Entries, long Bytes, long Findings, string[] Problems)
{
    public const string Queued = "queued";
    public const string Complete = "complete";
    public const string Incomplete = "incomplete";
    public const string Failed = "failed";

    public static Summary Without(string state, params string[] problems) => new(state, 0, 0, 0, problems);
}

internal sealed record Input(string Id, string Name, int Attempts, Summary Summary);

/// <summary>One start of a scan, counted from 1.</summary>
internal sealed record Attempt(Uri Url, int Number);

/// <summary>The inputs and their findings. A URL is kept only while its input is queued.</summary>
internal interface IResultStore
{
    /// <summary>
    /// Queues an input. One that has ended is queued again, and keeps its findings until it ends anew.
    /// </summary>
    void Add(string id, string name, Uri url);

    /// <summary>Counts an attempt before it is made, so that one that kills its worker counts too.</summary>
    /// <returns>Null if the input has ended already.</returns>
    Attempt? Begin(string id);

    /// <summary>Takes back an attempt that a shutdown has cut short.</summary>
    void TakeBack(string id);

    /// <summary>Ends a queued input, in one step. If another run has ended it first, this changes nothing.</summary>
    void End(string id, Summary summary, IReadOnlyList<Finding> findings);

    /// <summary>The inputs whose ids follow <paramref name="after"/>, in that order.</summary>
    IReadOnlyList<Input> List(string after, int count);

    IReadOnlyList<Finding> FindingsOf(string id);
}
