using System.Buffers.Binary;
using System.Text;
using System.Text.Unicode;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>Names in UTF-8, packed into one array, each behind its length.</summary>
internal sealed class NameHeap(IndexBudget budget)
{
    /// <summary>The handle of a name that there was no room for, or that is not known. It reads as empty.</summary>
    public const int None = -1;

    // APFS allows 1,023 bytes, and HFS+ 255 UTF-16 units.
    private const int MaxLength = 1023;

    private byte[] _bytes = [];
    private int _used;

    public ReadOnlySpan<byte> this[int handle] =>
        handle == None ? [] : _bytes.AsSpan(handle + sizeof(ushort), BinaryPrimitives.ReadUInt16LittleEndian(_bytes.AsSpan(handle)));

    /// <summary>Stores a name. A slash becomes a colon, as it does in the POSIX view of macOS.</summary>
    public int Add(ReadOnlySpan<byte> name)
    {
        name = name[..Math.Min(name.Length, MaxLength)];
        if (!Utf8.IsValid(name))
            name = Encoding.UTF8.GetBytes(budget.Context.DecodeName(name));
        int handle = _used;
        int size = sizeof(ushort) + name.Length;
        if (size > _bytes.Length - _used)
        {
            Array.Resize(ref _bytes, budget.Grow(_bytes.Length, 1, size));
            if (size > _bytes.Length - _used)
                return None;
        }

        BinaryPrimitives.WriteUInt16LittleEndian(_bytes.AsSpan(handle), (ushort)name.Length);
        name.Replace(_bytes.AsSpan(handle + sizeof(ushort), name.Length), (byte)'/', (byte)':');
        _used += size;
        return handle;
    }

    public string Text(int handle) => Encoding.UTF8.GetString(this[handle]);
}
