using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.PyInstaller;

/// <summary>
/// The index of a PYZ, as Python's marshal writes it: a list of <c>(name, (type, offset, length))</c>, or before
/// release 3.1 a dictionary of the same. It is read as a flat run of values, since its shape is always this one.
/// </summary>
internal sealed class PyzIndex(PeekStream source, FormatContext context, long start)
{
    private const int LongestValue = 8 << 10;
    private const int Remembered = 0x80;
    private const int BitsPerDigit = 15;
    private const int BytesPerValue = 48;
    private const int WorkPerValue = 64;

    private const int Package = 1;
    private const int Data = 2;

    private readonly MemoryLease _lease = context.LeaseMemory();

    // The values that later ones may refer to by number.
    private readonly List<object?> _remembered = [];
    private long _length;
    private long _valuesLeft = 1;

    /// <param name="covered">Gets the range of the index, if it can be read to its end.</param>
    public IEnumerable<ListedFile> Files(Coverage covered)
    {
        while (NextScalar() is { } first)
        {
            object?[] entry = [first, NextScalar(), NextScalar(), NextScalar()];
            if (entry is not [string name, long type, long offset, long size])
                throw Damage.Corrupt("The index has an entry that is not a name and three numbers.", start + _length);

            // A namespace package has no code.
            if (size == 0)
                continue;
            string path = type == Data ? name : name.Replace('.', '/') + (type == Package ? "/__init__.pyc" : ".pyc");
            yield return new ListedFile(path, new(offset, size), Codec.Zlib);
        }

        covered.Add(start, _length);
    }

    /// <summary>A count, and so many digits of 15 bits. Python 2 on Windows gives file positions this type.</summary>
    private static long ReadLong(ref FieldReader fields)
    {
        const int MostDigits = 3;
        var digits = new HeaderFields(fields.Bytes(fields.UInt32() * (long)sizeof(ushort)));
        long value = 0;
        for (int index = 0; index < MostDigits; index++)
            value |= digits.UInt16(index * sizeof(ushort)) << (index * BitsPerDigit);
        return value;
    }

    /// <returns>The next string or number, or null at the end.</returns>
    private object? NextScalar()
    {
        while (_valuesLeft > 0)
        {
            _valuesLeft--;
            long position = start + _length;
            ReadOnlySpan<byte> bytes = source.PeekAt(position, LongestValue);
            var fields = new FieldReader(bytes);
            byte code = fields.Byte();
            object? value = bytes.IsEmpty ? null : ReadValue((char)(code & ~Remembered), ref fields);
            if (fields.Overran)
            {
                throw bytes.Length < LongestValue
                    ? Damage.Truncated("The data ends before the index does.", position)
                    : Damage.Corrupt("The index has a value of an invalid length.", position);
            }

            int length = bytes.Length - fields.Rest.Length;
            _length += length;
            context.Charge(WorkPerValue + length, "Reading the index");
            if (code >= Remembered)
                Remember(value, length);
            if (value is not null)
                return value;
        }

        return null;
    }

    /// <returns>Null for the start or the end of a collection.</returns>
    private object? ReadValue(char type, ref FieldReader fields) => type switch
    {
        '[' or '(' => Expect(fields.UInt32()),
        ')' => Expect(fields.Byte()),
        '{' => Expect(int.MaxValue),
        '0' => Expect(-_valuesLeft),
        'F' => 0L,
        'T' => 1L,
        'i' => (long)fields.UInt32(),
        'I' => (long)Math.Min(fields.UInt64(), FixedFields.LargestSize),
        'l' => ReadLong(ref fields),
        's' or 't' or 'u' or 'a' or 'A' => context.DecodeName(fields.Bytes(fields.UInt32())),
        'z' or 'Z' => context.DecodeName(fields.Bytes(fields.Byte())),
        'r' => _remembered.ElementAtOrDefault(int.CreateSaturating(fields.UInt32())),
        _ => throw Damage.Corrupt($"The index has a value of the unexpected type {(int)type}.", start + _length),
    };

    private object? Expect(long values)
    {
        _valuesLeft += values;
        return null;
    }

    private void Remember(object? value, int length)
    {
        _lease.Grow(BytesPerValue + (sizeof(char) * length), "the index");
        _remembered.Add(value);
    }
}
