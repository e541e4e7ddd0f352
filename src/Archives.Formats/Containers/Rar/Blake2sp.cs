using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lanes = System.Runtime.Intrinsics.Vector256<uint>;

namespace Archives.Formats.Containers.Rar;

/// <summary>
/// BLAKE2sp: eight BLAKE2s hashes (RFC 7693) take blocks in turn, and a ninth hashes their results. The eight run in the lanes
/// of a vector, which the runtime emulates where the processor has none.
/// </summary>
internal sealed class Blake2sp
{
    public const int Size = 32;

    private const int Leaves = 8;
    private const int Block = 64;
    private const int Stripe = Leaves * Block;

    private readonly Lanes[] _state = new Lanes[8];

    // A leaf's last block is hashed differently, so a stripe waits until the next one is whole.
    private readonly byte[] _waiting = new byte[2 * Stripe];
    private int _waitingCount;
    private ulong _hashedByEach;

    public Blake2sp() => Begin(node: Vector256.Create(0u, 1, 2, 3, 4, 5, 6, 7), depth: 0);

    private static ReadOnlySpan<uint> Initial => [0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A, 0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19];

    /// <summary>The order in which each round takes the words of the message, a nibble each.</summary>
    private static ReadOnlySpan<ulong> Sigma =>
    [
        0x0123456789ABCDEF, 0xEA489FD61C02B753, 0xB8C052FDAE367194, 0x7931DCBE265A40F8, 0x905724AFE1BC683D,
        0x2C6A0B834D75FE19, 0xC51FED4A0763928B, 0xDB7EC13950F4862A, 0x6FE9B308C2D714A5, 0xA2847615FB9E3CD0,
    ];

    public void Append(ReadOnlySpan<byte> data)
    {
        while (!data.IsEmpty)
        {
            int count = Math.Min(data.Length, _waiting.Length - _waitingCount);
            data[..count].CopyTo(_waiting.AsSpan(_waitingCount));
            data = data[count..];
            _waitingCount += count;
            if (_waitingCount < _waiting.Length)
                return;
            Compress(_waiting, Vector256.Create((uint)Block), default, default);
            _hashedByEach += Block;
            _waiting.AsSpan(Stripe).CopyTo(_waiting);
            _waitingCount = Stripe;
        }
    }

    /// <summary>The hash. Nothing can be appended afterwards.</summary>
    public byte[] Finish()
    {
        _waiting.AsSpan(_waitingCount).Clear();
        Lanes lastLeaf = Lanes.Zero.WithElement(Leaves - 1, uint.MaxValue);
        (Lanes first, Lanes second) = (BytesOfEach(_waitingCount), BytesOfEach(_waitingCount - Stripe));
        Lanes endsInFirst = Vector256.Equals(second, Lanes.Zero);
        Compress(_waiting, first, endsInFirst, endsInFirst & lastLeaf);
        _hashedByEach += Block;
        Lanes[] afterFirst = [.. _state];
        Compress(_waiting.AsSpan(Stripe), second, Lanes.AllBitsSet, lastLeaf);

        byte[] digests = new byte[2 * Stripe];
        for (int word = 0; word < _state.Length; word++)
        {
            Lanes words = Vector256.ConditionalSelect(endsInFirst, afterFirst[word], _state[word]);
            for (int leaf = 0; leaf < Leaves; leaf++)
                BinaryPrimitives.WriteUInt32LittleEndian(digests.AsSpan((leaf * Size) + (4 * word)), words[leaf]);
        }

        // The root needs only the first lane.
        Begin(node: default, depth: 1);
        for (_hashedByEach = 0; _hashedByEach < Leaves * Size; _hashedByEach += Block)
        {
            Lanes isLast = _hashedByEach + Block == Leaves * Size ? Lanes.AllBitsSet : default;
            Compress(digests.AsSpan((int)_hashedByEach), Vector256.Create((uint)Block), isLast, isLast);
        }

        byte[] hash = new byte[Size];
        for (int word = 0; word < _state.Length; word++)
            BinaryPrimitives.WriteUInt32LittleEndian(hash.AsSpan(4 * word), _state[word][0]);
        return hash;
    }

    private static Lanes BytesOfEach(int total) =>
        Vector256.Clamp(Vector256.Create(total) - (Vector256<int>.Indices * Block), Vector256<int>.Zero, Vector256.Create(Block)).AsUInt32();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Rotate(Lanes value, int bits) => (value >>> bits) | (value << (32 - bits));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Mix(ref Lanes a, ref Lanes b, ref Lanes c, ref Lanes d, ReadOnlySpan<Lanes> message, ulong pair)
    {
        a += b + message[(int)(pair >> 4) & 15];
        d = Rotate(d ^ a, 16);
        c += d;
        b = Rotate(b ^ c, 12);
        a += b + message[(int)pair & 15];
        d = Rotate(d ^ a, 8);
        c += d;
        b = Rotate(b ^ c, 7);
    }

    /// <summary>The parameter block: digest size, fan-out 8 and depth 2; the node's number; its depth and the inner size.</summary>
    private void Begin(Lanes node, uint depth)
    {
        for (int i = 0; i < _state.Length; i++)
            _state[i] = Vector256.Create(Initial[i]);
        _state[0] ^= Vector256.Create<uint>(Size | (Leaves << 16) | (2 << 24));
        _state[2] ^= node;
        _state[3] ^= Vector256.Create((depth << 16) | (Size << 24));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Compress(ReadOnlySpan<byte> stripe, Lanes counts, Lanes isLastBlock, Lanes isLastNode)
    {
        Span<uint> words = stackalloc uint[Stripe / sizeof(uint)];
        for (int i = 0; i < words.Length; i++)
            words[((i & 15) * Leaves) + (i >> 4)] = BinaryPrimitives.ReadUInt32LittleEndian(stripe.Slice(4 * i, 4));
        ReadOnlySpan<Lanes> message = MemoryMarshal.Cast<uint, Lanes>(words);

        Lanes low = Vector256.Create((uint)_hashedByEach) + counts;
        Lanes high = Vector256.Create((uint)(_hashedByEach >> 32)) - Vector256.LessThan(low, counts);
        Lanes[] h = _state;
        Lanes v0 = h[0], v1 = h[1], v2 = h[2], v3 = h[3], v4 = h[4], v5 = h[5], v6 = h[6], v7 = h[7];
        Lanes v8 = Vector256.Create(Initial[0]), v9 = Vector256.Create(Initial[1]), v10 = Vector256.Create(Initial[2]), v11 = Vector256.Create(Initial[3]);
        Lanes v12 = Vector256.Create(Initial[4]) ^ low, v13 = Vector256.Create(Initial[5]) ^ high;
        Lanes v14 = Vector256.Create(Initial[6]) ^ isLastBlock, v15 = Vector256.Create(Initial[7]) ^ isLastNode;
        foreach (ulong order in Sigma)
        {
            Mix(ref v0, ref v4, ref v8, ref v12, message, order >> 56);
            Mix(ref v1, ref v5, ref v9, ref v13, message, order >> 48);
            Mix(ref v2, ref v6, ref v10, ref v14, message, order >> 40);
            Mix(ref v3, ref v7, ref v11, ref v15, message, order >> 32);
            Mix(ref v0, ref v5, ref v10, ref v15, message, order >> 24);
            Mix(ref v1, ref v6, ref v11, ref v12, message, order >> 16);
            Mix(ref v2, ref v7, ref v8, ref v13, message, order >> 8);
            Mix(ref v3, ref v4, ref v9, ref v14, message, order);
        }

        (h[0], h[1], h[2], h[3]) = (h[0] ^ v0 ^ v8, h[1] ^ v1 ^ v9, h[2] ^ v2 ^ v10, h[3] ^ v3 ^ v11);
        (h[4], h[5], h[6], h[7]) = (h[4] ^ v4 ^ v12, h[5] ^ v5 ^ v13, h[6] ^ v6 ^ v14, h[7] ^ v7 ^ v15);
    }
}
