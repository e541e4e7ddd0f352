namespace Archives.Formats.Containers.Zip;

/// <summary>The numbers of an entry's user and group, from the extra fields of PKWARE (4.5.7) and Info-ZIP.</summary>
internal readonly record struct UnixIds(long? User, long? Group)
{
    /// <summary>The older fields have 16 bits for each. Info-ZIP leaves them out of the directory's copy.</summary>
    public static UnixIds? ReadShort(ReadOnlySpan<byte> data) =>
        data.Length >= 2 * sizeof(ushort) ? new(data.U16(0), data.U16(sizeof(ushort))) : null;

    /// <summary>The field of Info-ZIP 3 has a version, and then each number behind its length.</summary>
    public static UnixIds? ReadSized(ReadOnlySpan<byte> data)
    {
        var fields = new FieldReader(data);
        bool isKnown = fields.Byte() == 1;
        long? user = Number(fields.Bytes(fields.Byte()));
        long? group = Number(fields.Bytes(fields.Byte()));
        return isKnown && !fields.Overran ? new(user, group) : null;
    }

    private static long? Number(ReadOnlySpan<byte> bytes) => bytes.Length switch
    {
        sizeof(byte) => bytes[0],
        sizeof(ushort) => bytes.U16(0),
        sizeof(uint) => bytes.U32(0),
        sizeof(ulong) => (long)bytes.U64(0),
        _ => null,
    };
}
