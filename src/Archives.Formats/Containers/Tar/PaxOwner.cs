namespace Archives.Formats.Containers.Tar;

/// <summary>
/// What pax records say of a user or a group. Null leaves the matter to the global records, and then to the header.
/// </summary>
/// <remarks>
/// An empty value in an entry's own record deletes the field. In a global record it withdraws the earlier one.
/// </remarks>
internal sealed class PaxOwner
{
    /// <summary>The name, which is empty if it is deleted.</summary>
    public byte[]? Name { get; private set; }

    /// <summary>The number, which is negative if it is deleted or invalid.</summary>
    public long? Id { get; private set; }

    public void SetName(ReadOnlySpan<byte> value, bool isGlobal) =>
        Name = isGlobal && value.IsEmpty ? null : value.ToArray();

    public void SetId(ReadOnlySpan<byte> value, bool isGlobal) =>
        Id = isGlobal && value.IsEmpty ? null : Digits.Parse(value, 10);

    public void Clear()
    {
        Name = null;
        Id = null;
    }
}
