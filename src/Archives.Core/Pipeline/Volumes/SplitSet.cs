namespace Archives.Pipeline;

/// <summary>The volumes that are read together under one lead.</summary>
/// <param name="Volumes">They are in order, and null stands for the lead itself.</param>
/// <param name="Missing">The name at which the set ends because it is not there, if the names go on.</param>
internal sealed record SplitSet(IReadOnlyList<Sibling?> Volumes, string? Missing)
{
    /// <summary>Whether they were cut from one file, so that no format knows of them.</summary>
    public bool ArePieces { get; init; }
}

/// <summary>What a file's name says of the set that it may belong to.</summary>
/// <param name="Lead">The name of the volume under which that set is read, with the folders.</param>
/// <param name="Format">The format that names its volumes so, or null for a piece.</param>
/// <param name="IsSure">Whether the name alone shows a piece of an archive, as <c>a.tar.gz.ab</c> does.</param>
internal sealed record VolumeName(string Lead, ISplitFormat? Format, bool IsSure = false)
{
    /// <summary>
    /// The lead that the name points to, if that is not there. The file may then be a lead itself, as the first part
    /// of <c>win10.swm</c> is.
    /// </summary>
    public string? AbsentLead { get; init; }
}
