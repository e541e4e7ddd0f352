using System.Runtime.InteropServices;

namespace Archives.Formats.Containers.Git;

/// <summary>An object as it is stored. It refers to others by their numbers in the index.</summary>
internal struct PackedObject(long offset, ObjectHeader header)
{
    public readonly long Offset = offset;
    public readonly ObjectType Type = header.Type;
    public readonly byte HeaderLength = (byte)header.Length;

    /// <summary>Whether the reader has come to it.</summary>
    public bool IsVisited;

    /// <summary>The length of its zlib stream, or 0 if that needs more than the 32 bits that are free here.</summary>
    public uint StoredSize;

    /// <summary>How many bytes its zlib stream decodes to.</summary>
    public long Size;

    /// <summary>Where <see cref="ObjectData"/> keeps those bytes, if it does.</summary>
    public int KeptAt = PackIndex.None;

    public int Base = PackIndex.None;

    /// <summary>The list of the deltas against it that have not been visited.</summary>
    public int FirstDelta = PackIndex.None;

    /// <summary>The next delta against the same base.</summary>
    public int NextDelta = PackIndex.None;

    public readonly long DataOffset => Offset + HeaderLength;

    public readonly bool IsDelta => Type >= ObjectType.OffsetDelta;
}

/// <summary>The whole objects of a pack in their order, and the trees that the deltas form on their bases.</summary>
internal sealed class PackIndex(FormatContext context)
{
    public const int None = -1;

    // Both leave room for their collection to grow.
    private const int BytesPerObject = 64;
    private const int BytesPerReference = 48;

    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly List<PackedObject> _objects = [];

    // For each id that no object has turned out to have yet, the list of the deltas against it.
    private readonly Dictionary<ObjectKey, int> _waiting = [];

    public int Count => _objects.Count;

    public ref PackedObject this[int number] => ref CollectionsMarshal.AsSpan(_objects)[number];

    /// <exception cref="ArchiveException">There is no room for it.</exception>
    public void Add(PackedObject packed, in ObjectHeader header)
    {
        bool isReference = packed.Type == ObjectType.ReferenceDelta;
        if (!_lease.TryGrow(BytesPerObject + (isReference ? BytesPerReference : 0)))
            throw Damage.NoRoom($"an index of more than {Count} objects", packed.Offset);

        if (isReference)
        {
            packed.NextDelta = _waiting.GetValueOrDefault(header.BaseKey, None);
            _waiting[header.BaseKey] = Count;
        }
        else if (packed.Type == ObjectType.OffsetDelta)
        {
            packed.Base = Find(packed.Offset - header.Distance);
        }

        _objects.Add(packed);
    }

    /// <summary>
    /// Lists the offset deltas under their bases. The one with the most descendants comes last, when its base is needed
    /// no more, so that the bases in use at any time are logarithmic in number.
    /// </summary>
    public void LinkOffsetDeltas()
    {
        int[] descendants = new int[Count];
        int[] heaviest = new int[Count];
        for (int number = Count - 1; number >= 0; number--)
        {
            int basis = this[number].Base;
            if (basis == None)
                continue;
            if (descendants[basis] == 0 || descendants[number] > descendants[heaviest[basis]])
                heaviest[basis] = number;
            descendants[basis] += descendants[number] + 1;
        }

        // Each link goes to the front of its list.
        for (int number = 0; number < Count; number++)
        {
            if (descendants[number] > 0)
                Link(heaviest[number], number);
        }

        for (int number = Count - 1; number >= 0; number--)
        {
            int basis = this[number].Base;
            if (basis != None && heaviest[basis] != number)
                Link(number, basis);
        }
    }

    /// <summary>Lists the reference deltas that have waited for an id under the object that has it.</summary>
    public void LinkReferenceDeltas(int number, ObjectKey key)
    {
        if (!_waiting.Remove(key, out int delta))
            return;
        while (delta != None)
        {
            int next = this[delta].NextDelta;
            Link(delta, number);
            delta = next;
        }
    }

    /// <summary>Takes the first delta off an object's list, which must not be empty.</summary>
    public int TakeDelta(int number)
    {
        int delta = this[number].FirstDelta;
        this[number].FirstDelta = this[delta].NextDelta;
        return delta;
    }

    private void Link(int delta, int basis)
    {
        this[delta].Base = basis;
        this[delta].NextDelta = this[basis].FirstDelta;
        this[basis].FirstDelta = delta;
    }

    private int Find(long offset) =>
        Math.Max(None, CollectionsMarshal.AsSpan(_objects).BinarySearch(new StartsAt(offset)));

    private readonly struct StartsAt(long offset) : IComparable<PackedObject>
    {
        public int CompareTo(PackedObject other) => offset.CompareTo(other.Offset);
    }
}
