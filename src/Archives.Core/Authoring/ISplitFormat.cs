namespace Archives.Authoring;

/// <summary>
/// A container whose archives may be split into volumes with names of their own. The engine finds the volumes in the
/// input's folder or archive, and opens the format once, on all of them joined end to end.
/// </summary>
/// <remarks>
/// A reader that misses a volume says <see cref="ProblemCode.Truncated"/>, and the engine names the volume. Pieces that
/// were merely cut from a file, such as <c>.001</c> and <c>.aa</c>, are joined for any format.
/// </remarks>
public interface ISplitFormat : IContainerFormat
{
    /// <summary>
    /// The name of the volume under which a set is read, going by the name of any of its volumes. It runs for every
    /// file, so it must be quick.
    /// </summary>
    /// <param name="name">A name without folders.</param>
    /// <returns>Null if no volume has such a name.</returns>
    string? LeadOf(ReadOnlySpan<char> name);

    /// <summary>
    /// The names of a set's volumes in order, the lead's own among them. They need not end: the set does, at the
    /// first that is not there.
    /// </summary>
    /// <param name="lead">
    /// A file that is its own lead by its name, or whose lead is not there. Its name has no folders.
    /// </param>
    /// <returns>None if it leads no set.</returns>
    IEnumerable<string> VolumesOf(in Sample lead);
}
