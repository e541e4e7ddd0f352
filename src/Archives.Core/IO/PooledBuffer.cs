using System.Buffers;
using System.Runtime.CompilerServices;

namespace Archives.Authoring;

/// <summary>
/// An array from the shared pool, which goes back when this is disposed. Disposing twice is safe, and leaves an empty
/// array here. The array may hold what its last user left, so never deliver an item that was not written.
/// </summary>
/// <typeparam name="T">The type of the items.</typeparam>
public sealed class PooledBuffer<T> : IDisposable
{
    // The pool rounds up to a power of two, which would double a large array and then keep it.
    private const int LargestPooledBytes = 32 << 20;

    /// <summary>Rents room for at least <paramref name="length"/> items. With 0, nothing is rented yet.</summary>
    public PooledBuffer(int length = 0) => EnsureLength(length);

    /// <summary>The array, which may be longer than was asked for. Do not keep it past the next call.</summary>
    public T[] Array { get; private set; } = [];

    /// <summary>Swaps the array for a longer one, if it has fewer than <paramref name="length"/> items.</summary>
    /// <param name="length">How many items there must be room for.</param>
    /// <param name="keep">How many items at the start are carried over.</param>
    public void EnsureLength(int length, int keep = 0)
    {
        if (length <= Array.Length)
            return;
        T[] longer = IsPooled(length) ? ArrayPool<T>.Shared.Rent(length) : GC.AllocateUninitializedArray<T>(length);
        Array.AsSpan(0, keep).CopyTo(longer);
        Dispose();
        Array = longer;
    }

    /// <summary>Returns the array to the pool.</summary>
    public void Dispose()
    {
        T[] array = Array;
        Array = [];
        if (array.Length > 0 && IsPooled(array.Length))
            ArrayPool<T>.Shared.Return(array, clearArray: RuntimeHelpers.IsReferenceOrContainsReferences<T>());
    }

    /// <summary>The bound is a power of two, so a length is on the same side of it after the pool's rounding.</summary>
    private static bool IsPooled(int length) =>
        length <= 1 << int.Log2(Math.Max(1, LargestPooledBytes / Unsafe.SizeOf<T>()));
}
