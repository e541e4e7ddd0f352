namespace Archives.Formats.Containers.Git;

/// <summary>An object with its deltas applied. It is valid until the builder is next called.</summary>
/// <param name="Size">How many bytes it has.</param>
/// <param name="Open">Opens them, one stream at a time.</param>
/// <param name="Bytes">The bytes, unless they are too many to hold.</param>
internal readonly record struct ObjectContent(long Size, Func<Stream> Open, ArraySegment<byte>? Bytes = null);

/// <summary>
/// Builds objects, which must be asked for depth first along the trees of deltas. It holds the ancestors of the current
/// one that have deltas left. If they are too large, the oldest are dropped and later built again.
/// </summary>
internal sealed class ObjectBuilder(PackIndex index, ObjectData data, FormatContext context) : IDisposable
{
    private const int LargestHeldAlone = 16 << 20;
    private const int MostHeld = 64 << 20;
    private const int BytesPerHeld = 128;

    // Copying and hashing take under a nanosecond a byte, and an instruction of two bytes takes several.
    private const int WorkPerObject = 256;
    private const int WorkPerDeltaByte = 4;
    private const int BuiltBytesPerWork = 2;
    private const string Purpose = "Applying the pack's deltas";

    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly LinkedList<Held> _held = [];
    private readonly Stack<int> _chain = [];

    /// <exception cref="ArchiveException">A delta is invalid, or a limit is passed.</exception>
    public ObjectContent Build(int number)
    {
        _chain.Clear();
        for (int at = number; at != PackIndex.None && at != _held.Last?.Value.Number; at = index[at].Base)
        {
            context.Charge(WorkPerObject, Purpose);
            _chain.Push(at);
        }

        while (_chain.Count > 1)
        {
            int ancestor = _chain.Pop();
            ObjectContent basis = BuildOnLastHeld(ancestor, isBase: true);
            if (basis.Bytes is null)
                throw Damage.NoRoom($"the base of the delta, which has {basis.Size} bytes");
        }

        return BuildOnLastHeld(number, isBase: index[number].FirstDelta != PackIndex.None);
    }

    /// <summary>Lets go of an object that has no deltas left.</summary>
    public void Release(int number)
    {
        if (_held.Last?.Value.Number == number)
            Drop(_held.Last);
    }

    public void Dispose()
    {
        while (_held.Last is not null)
            Drop(_held.Last);
    }

    private ObjectContent BuildOnLastHeld(int number, bool isBase)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        PackedObject packed = index[number];
        LinkedListNode<Held>? basis = _held.Last;
        Stream Open() => packed.IsDelta ? new DeltaStream(data.Open(packed), basis!.Value.Bytes) : data.Open(packed);

        using Stream content = Open();
        long size = content is DeltaStream delta ? delta.Size : packed.Size;
        context.Charge((size / BuiltBytesPerWork) + (packed.IsDelta ? packed.Size * WorkPerDeltaByte : 0), Purpose);
        if (size > (isBase ? Array.MaxLength : LargestHeldAlone) || !TryMakeRoom(size + BytesPerHeld))
            return new ObjectContent(size, Open);

        var held = new Held(number, new PooledBuffer<byte>((int)size), (int)size);
        _held.AddLast(held);
        try
        {
            // The read at the end is where a delta is found to be too long.
            content.ReadExactly(held.Bytes);
            content.ReadByte();
        }
        catch (ArchiveException)
        {
            Release(number);
            throw;
        }

        if (basis is not null && index[packed.Base].FirstDelta == PackIndex.None)
            Drop(basis);
        return new ObjectContent(size, held.Open, held.Bytes);
    }

    /// <summary>Grows the lease. The last object that is held stays, since it is the base of the next.</summary>
    private bool TryMakeRoom(long size)
    {
        while (_held.Count > 1 && _lease.Size + size > Math.Min(_lease.MaxSize, Math.Max(MostHeld, 4 * size)))
            Drop(_held.First!);
        return _lease.TryGrow(size);
    }

    private void Drop(LinkedListNode<Held> node)
    {
        _held.Remove(node);
        _lease.TryResize(_lease.Size - node.Value.Size - BytesPerHeld);
        node.Value.Buffer.Dispose();
    }

    private sealed record Held(int Number, PooledBuffer<byte> Buffer, int Size)
    {
        public ArraySegment<byte> Bytes => new(Buffer.Array, 0, Size);

        public MemoryStream Open() => new(Buffer.Array, 0, Size, writable: false);
    }
}
