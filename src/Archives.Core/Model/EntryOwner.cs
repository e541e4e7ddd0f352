using System.Globalization;

namespace Archives;

/// <summary>A user or a group. A format may store its name, its number or both.</summary>
/// <param name="name">Its name.</param>
/// <param name="id">Its number.</param>
public sealed class EntryOwner(string? name, long? id)
{
    /// <summary>The name. It is the input's word, so escape it before it reaches a terminal.</summary>
    public string? Name => name;

    /// <summary>The number.</summary>
    public long? Id => id;

    /// <summary>The name with control characters escaped, or else the number.</summary>
    public override string ToString() =>
        name is null ? id?.ToString(CultureInfo.InvariantCulture) ?? "" : SafeText.Of(name);
}
