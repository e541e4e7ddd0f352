namespace Archives.Formats.Disks.Udif;

/// <summary>One item of an image's property list or resource fork: a block table, licence text, or the like.</summary>
internal sealed record Resource(string Type, string Id, string Name, ArraySegment<byte> Data)
{
    public bool IsBlockTable => Type == "blkx";

    /// <summary>Nearly every image has a <c>plst</c> of zeros around two flags, which is not worth an entry.</summary>
    public bool IsBlank => Data.AsSpan().Trim((byte)0).Length <= (Type == "plst" ? 4 : 0);

    public string EntryName => $"[resource] {Type.TrimEnd()} {Id} {Name}".TrimEnd().Replace('/', ':');
}
