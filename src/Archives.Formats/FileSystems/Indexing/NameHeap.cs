using System.Buffers.Binary;
using System.Text;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>Names in UTF-8, and other short runs of bytes, packed into one array, each behind its length.</summary>
internal sealed class NameHeap(IndexBudget budget)
{
    /// <summary>The handle of a name that there was no room for, or that is not known. It reads as empty.</summary>
    public const int None = -1;

    private byte[] _bytes = [];
    private int _used;

    public ReadOnlySpan<byte> this[int handle] => handle == None
        ? []
        : _bytes.AsSpan(handle + sizeof(int), BinaryPrimitives.ReadInt32LittleEndian(_bytes.AsSpan(handle)));

    public int Add(ReadOnlySpan<byte> name)
    {
        int handle = _used;
        int size = sizeof(int) + name.Length;
        if (size > _bytes.Length - _used)
        {
            Array.Resize(ref _bytes, budget.Grow(_bytes.Length, 1, size));
            if (size > _bytes.Length - _used)
                return None;
        }

        BinaryPrimitives.WriteInt32LittleEndian(_bytes.AsSpan(handle), name.Length);
        name.CopyTo(_bytes.AsSpan(handle + sizeof(int)));
        _used += size;
        return handle;
    }

    public int Add(string name) => Add(Encoding.UTF8.GetBytes(name));

    public string Text(int handle) => Encoding.UTF8.GetString(this[handle]);
}
