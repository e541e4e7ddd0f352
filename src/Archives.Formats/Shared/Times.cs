namespace Archives.Formats.Shared;

/// <summary>Stored times. One that no calendar has becomes null, never an exception.</summary>
internal static class Times
{
    private const long FirstUnixSecond = -62_135_596_800;
    private const long LastUnixSecond = 253_402_300_798;
    private const long SecondsFrom1601To1970 = 11_644_473_600;

    public static DateTimeOffset? FromUnix(long seconds, long nanoseconds = 0) => seconds is > FirstUnixSecond and <= LastUnixSecond
        ? DateTimeOffset.FromUnixTimeSeconds(seconds).AddTicks(Math.Clamp(nanoseconds, -999_999_999, 999_999_999) / TimeSpan.NanosecondsPerTick)
        : null;

    /// <summary>Windows FILETIME: ticks since 1601, with 0 for none.</summary>
    public static DateTimeOffset? FromFileTime(long ticks) => ticks > 0
        ? FromUnix((ticks / TimeSpan.TicksPerSecond) - SecondsFrom1601To1970, ticks % TimeSpan.TicksPerSecond * TimeSpan.NanosecondsPerTick)
        : null;

    /// <summary>MS-DOS date (high half) and time. It has no zone, and is read as UTC so that results are the same everywhere.</summary>
    public static DateTimeOffset? FromDos(uint stamp) => FromFields(
        1980 + (int)(stamp >> 25), (int)(stamp >> 21) & 15, (int)(stamp >> 16) & 31, (int)(stamp >> 11) & 31, (int)(stamp >> 5) & 63, (int)(stamp & 31) * 2);

    public static DateTimeOffset? FromFields(int year, int month, int day, int hour, int minute, int second) =>
        year is > 1 and < 9999 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month) && (uint)hour < 24 && (uint)minute < 60 && (uint)second < 60
            ? new DateTimeOffset(year, month, day, hour, minute, second, TimeSpan.Zero)
            : null;
}
