namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The tagged fields behind a name (4.5). Aligning tools pad them with anything, so a field that does not fit just ends
/// the list.
/// </summary>
internal ref struct ExtraFields(ReadOnlySpan<byte> bytes)
{
    private const int TagLength = 4;

    private ReadOnlySpan<byte> _rest = bytes;

    public static ReadOnlySpan<byte> Find(ReadOnlySpan<byte> bytes, ExtraId wanted)
    {
        for (var fields = new ExtraFields(bytes); fields.TryNext(out ExtraId id, out ReadOnlySpan<byte> data);)
        {
            if (id == wanted)
                return data;
        }

        return default;
    }

    public bool TryNext(out ExtraId id, out ReadOnlySpan<byte> data)
    {
        id = default;
        data = default;
        if (_rest.Length < TagLength || _rest.U16(2) > _rest.Length - TagLength)
            return false;
        id = (ExtraId)_rest.U16(0);
        data = _rest.Slice(TagLength, _rest.U16(2));
        _rest = _rest[(TagLength + data.Length)..];
        return true;
    }
}

internal enum ExtraId : ushort
{
    Zip64 = 0x0001,
    Ntfs = 0x000A,
    PkwareUnix = 0x000D,
    Timestamp = 0x5455,
    InfoZipUnix = 0x5855,
    UnicodePath = 0x7075,
    InfoZipShortIds = 0x7855,
    InfoZipIds = 0x7875,
    WinZipAes = 0x9901,
}
