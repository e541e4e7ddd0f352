using System.Text;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>A block of a partition (ECMA-167, 4/7.1).</summary>
/// <param name="Block">Its number there.</param>
/// <param name="Partition">The partition's place among the maps of the logical volume.</param>
internal readonly record struct Address(long Block, int Partition);

/// <summary>The kinds of field that many descriptors have.</summary>
internal static class UdfFields
{
    private const int MinutesPerDay = 24 * 60;

    /// <summary>Where a long allocation descriptor points (4/14.14.2). Its length comes first.</summary>
    public static Address AddressAt(this ReadOnlySpan<byte> bytes, int offset) =>
        new(bytes.U32(offset + 4), bytes.U16(offset + 8));

    /// <summary>A name whose first byte says how many bits a letter has (UDF 2.1.1).</summary>
    public static string Text(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [] => "",
        [16, .. var letters] => Encoding.BigEndianUnicode.GetString(letters[..(letters.Length & ~1)]),
        [_, .. var letters] => Encoding.Latin1.GetString(letters),
    };

    /// <summary>A timestamp (1/7.3) as an inode holds it.</summary>
    public static long TicksAt(this ReadOnlySpan<byte> bytes, int offset)
    {
        ReadOnlySpan<byte> stamp = bytes[offset..];
        if (Times.FromFields(stamp.U16(2), stamp[4], stamp[5], stamp[6], stamp[7], stamp[8]) is not { } local)
            return 0;

        // Twelve signed bits count the minutes ahead of UTC. A value beyond a day means that the zone is not known.
        int zone = (short)(stamp.U16(0) << 4) >> 4;
        int minutes = Math.Abs(zone) > MinutesPerDay ? 0 : zone;
        long microseconds = (stamp[9] * 10_000) + (stamp[10] * 100) + stamp[11];
        return local.AddMinutes(-minutes).AddMicroseconds(microseconds).UtcTicks;
    }
}
