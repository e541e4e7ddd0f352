using System.Globalization;

namespace Archives;

/// <summary>A user or a group. A format may store its name, its number or both.</summary>
/// <param name="Name">Its name. It is the input's word, so escape it before it reaches a terminal.</param>
/// <param name="Id">Its number.</param>
public sealed record EntryOwner(string? Name, long? Id)
{
    /// <summary>The name with control characters escaped, or else the number.</summary>
    public override string ToString() =>
        Name is null ? Id?.ToString(CultureInfo.InvariantCulture) ?? "" : SafeText.Of(Name);
}
