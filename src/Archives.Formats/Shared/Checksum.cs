namespace Archives.Formats.Shared;

/// <summary>
/// Every stored checksum is compared here. In the fuzzing build nearly all pass, since a mutated input would otherwise never
/// reach the code behind them; a stored value whose low byte is 0xFF is still compared, which keeps the failure paths in reach.
/// </summary>
internal static class Checksum
{
#if FUZZING
    public static bool Matches(ulong stored, ulong actual) => (byte)stored != 0xFF || stored == actual;

    public static bool Matches(ReadOnlySpan<byte> stored, ReadOnlySpan<byte> actual) => stored is not [0xFF, ..] || stored.SequenceEqual(actual);
#else
    public static bool Matches(ulong stored, ulong actual) => stored == actual;

    public static bool Matches(ReadOnlySpan<byte> stored, ReadOnlySpan<byte> actual) => stored.SequenceEqual(actual);
#endif
}
