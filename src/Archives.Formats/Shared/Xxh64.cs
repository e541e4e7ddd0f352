using System.Runtime.CompilerServices;
using static System.Buffers.Binary.BinaryPrimitives;
using static System.Numerics.BitOperations;

namespace Archives.Formats.Shared;

/// <summary>XXH64 with the seed 0, as zstd uses it.</summary>
internal sealed class Xxh64() : StripedHash(StripeSize)
{
    private const int StripeSize = 32;
    private const ulong Prime1 = 0x9E3779B185EBCA87;
    private const ulong Prime2 = 0xC2B2AE3D27D4EB4F;
    private const ulong Prime3 = 0x165667B19E3779F9;
    private const ulong Prime4 = 0x85EBCA77C2B2AE63;
    private const ulong Prime5 = 0x27D4EB2F165667C5;

    private (ulong, ulong, ulong, ulong) _lanes = unchecked((Prime1 + Prime2, Prime2, 0, 0 - Prime1));

    public static ulong Of(ReadOnlySpan<byte> bytes)
    {
        var hash = new Xxh64();
        hash.Append(bytes);
        return hash.Finish();
    }

    public ulong Finish()
    {
        ulong hash = (Length < StripeSize ? Prime5 : MergeLanes()) + (ulong)Length;
        ReadOnlySpan<byte> rest = Rest;
        for (; rest.Length >= sizeof(ulong); rest = rest[sizeof(ulong)..])
            hash = (RotateLeft(hash ^ Round(0, ReadUInt64LittleEndian(rest)), 27) * Prime1) + Prime4;
        for (; rest.Length >= sizeof(uint); rest = rest[sizeof(uint)..])
            hash = (RotateLeft(hash ^ (ReadUInt32LittleEndian(rest) * Prime1), 23) * Prime2) + Prime3;
        foreach (byte next in rest)
            hash = RotateLeft(hash ^ (next * Prime5), 11) * Prime1;

        hash = (hash ^ (hash >> 33)) * Prime2;
        hash = (hash ^ (hash >> 29)) * Prime3;
        return hash ^ (hash >> 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void AddStripes(ReadOnlySpan<byte> stripes)
    {
        (ulong a, ulong b, ulong c, ulong d) = _lanes;
        for (; stripes.Length >= StripeSize; stripes = stripes[StripeSize..])
        {
            ReadOnlySpan<byte> stripe = stripes[..StripeSize];
            a = Round(a, ReadUInt64LittleEndian(stripe));
            b = Round(b, ReadUInt64LittleEndian(stripe[8..]));
            c = Round(c, ReadUInt64LittleEndian(stripe[16..]));
            d = Round(d, ReadUInt64LittleEndian(stripe[24..]));
        }

        _lanes = (a, b, c, d);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Round(ulong lane, ulong input) => RotateLeft(lane + (input * Prime2), 31) * Prime1;

    private ulong MergeLanes()
    {
        (ulong a, ulong b, ulong c, ulong d) = _lanes;
        ulong hash = RotateLeft(a, 1) + RotateLeft(b, 7) + RotateLeft(c, 12) + RotateLeft(d, 18);
        foreach (ulong lane in (ReadOnlySpan<ulong>)[a, b, c, d])
            hash = ((hash ^ Round(0, lane)) * Prime1) + Prime4;
        return hash;
    }
}
