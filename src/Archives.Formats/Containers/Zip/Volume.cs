namespace Archives.Formats.Containers.Zip;

/// <summary>
/// One file of a split archive (8.3). The volumes are <c>a.z01</c>, <c>a.z02</c> and so on, and last <c>a.zip</c>,
/// which leads the set. WinZip's <c>a.zipx</c> has <c>a.zx01</c>.
/// </summary>
internal static class Volume
{
    public static ArchiveException Lone(long offset) =>
        Damage.Truncated("This is one volume of a split zip, and the others are missing.", offset);

    /// <inheritdoc cref="ISplitFormat.LeadOf"/>
    public static string? LeadOf(ReadOnlySpan<char> name)
    {
        ReadOnlySpan<char> extension = Path.GetExtension(name);
        if (extension is not ['.', 'z' or 'Z', _, _, ..])
            return null;
        if (extension[2..] is "ip" or "IP" or "ipx" or "IPX")
            return name.ToString();

        bool isZipx = extension[2] is 'x' or 'X';
        ReadOnlySpan<char> number = extension[(isZipx ? 3 : 2)..];
        if (number.Length < 2 || number.ContainsAnyExceptInRange('0', '9'))
            return null;
        string lead = extension[1] == 'z' ? ".zipx" : ".ZIPX";
        return string.Concat(name[..^extension.Length], isZipx ? lead : lead.AsSpan(..^1));
    }

    /// <summary>Whether a name is that of a volume before the last.</summary>
    public static bool IsNumbered(string name) => name is [.., >= '0' and <= '9'] && LeadOf(name) is not null;

    /// <inheritdoc cref="ISplitFormat.VolumesOf"/>
    public static IEnumerable<string> SetOf(in Sample lead)
    {
        string name = lead.Name;
        bool isJoinedAlready = Magic.Of(lead.Head) == RecordMagic.Descriptor && Magic.FirstHeader(lead.Head) > 0;
        int earlier = isJoinedAlready || IsNumbered(name) ? 0 : CountEarlier(lead.Tail);
        if (earlier == 0)
            return [];

        // "a.zip" gives "a.z", and "a.zipx" gives "a.zx".
        string stem = name.Remove(name.LastIndexOf('.') + ".z".Length, "ip".Length);
        return Enumerable.Range(1, earlier).Select(number => $"{stem}{number:00}").Append(name);
    }

    /// <summary>The end record may be all that the last volume holds, so no directory is asked of it.</summary>
    private static int CountEarlier(ReadOnlySpan<byte> tail)
    {
        const int LocatorVolumeCount = 16;
        int start = tail.LastIndexOf("PK\x05\x06"u8);
        if (start < 0 || tail.Length - start < EndRecord.Length)
            return 0;

        long disk = EndRecord.Read(tail[start..]).Disk;
        ReadOnlySpan<byte> locator = tail[Math.Max(0, start - EndRecord.LocatorLength)..start];
        if (locator.Length == EndRecord.LocatorLength && Magic.Of(locator) == RecordMagic.End64Locator)
            disk = locator.U32(LocatorVolumeCount) - 1L;
        return (int)Math.Clamp(disk, 0, int.MaxValue - 1);
    }
}
