using System.Runtime.CompilerServices;
using static System.Buffers.Binary.BinaryPrimitives;
using static System.Numerics.BitOperations;

namespace Archives.Formats.Shared;

/// <summary>XXH32 with the seed 0, as LZ4 uses it.</summary>
internal sealed class Xxh32() : StripedHash(StripeSize)
{
    private const int StripeSize = 16;
    private const uint Prime1 = 0x9E3779B1;
    private const uint Prime2 = 0x85EBCA77;
    private const uint Prime3 = 0xC2B2AE3D;
    private const uint Prime4 = 0x27D4EB2F;
    private const uint Prime5 = 0x165667B1;

    private (uint, uint, uint, uint) _lanes = unchecked((Prime1 + Prime2, Prime2, 0, 0 - Prime1));

    public static uint Of(ReadOnlySpan<byte> bytes)
    {
        var hash = new Xxh32();
        hash.Append(bytes);
        return hash.Finish();
    }

    public uint Finish()
    {
        (uint a, uint b, uint c, uint d) = _lanes;
        uint hash = Length < StripeSize
            ? Prime5
            : RotateLeft(a, 1) + RotateLeft(b, 7) + RotateLeft(c, 12) + RotateLeft(d, 18);
        hash += (uint)Length;

        ReadOnlySpan<byte> rest = Rest;
        for (; rest.Length >= sizeof(uint); rest = rest[sizeof(uint)..])
            hash = RotateLeft(hash + (ReadUInt32LittleEndian(rest) * Prime3), 17) * Prime4;
        foreach (byte next in rest)
            hash = RotateLeft(hash + (next * Prime5), 11) * Prime1;

        hash = (hash ^ (hash >> 15)) * Prime2;
        hash = (hash ^ (hash >> 13)) * Prime3;
        return hash ^ (hash >> 16);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void AddStripes(ReadOnlySpan<byte> stripes)
    {
        (uint a, uint b, uint c, uint d) = _lanes;
        for (; stripes.Length >= StripeSize; stripes = stripes[StripeSize..])
        {
            ReadOnlySpan<byte> stripe = stripes[..StripeSize];
            a = Round(a, ReadUInt32LittleEndian(stripe));
            b = Round(b, ReadUInt32LittleEndian(stripe[4..]));
            c = Round(c, ReadUInt32LittleEndian(stripe[8..]));
            d = Round(d, ReadUInt32LittleEndian(stripe[12..]));
        }

        _lanes = (a, b, c, d);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Round(uint lane, uint input) => RotateLeft(lane + (input * Prime2), 13) * Prime1;
}
