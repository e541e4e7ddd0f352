namespace Archives.Formats.Containers.SevenZip;

/// <summary>One packed stream. It keeps a position of its own, as BCJ2 reads four at once.</summary>
internal sealed class PackStream(PeekStream source, Pack pack) : ContentStream
{
    private readonly Extent _extent = pack.Extent;
    private long _read;
    private uint _crc;

    public override int Read(Span<byte> buffer)
    {
        if (_read == _extent.Length && pack.Crc is { } stored && !Checksum.Matches(stored, _crc))
            throw Damage.ChecksumMismatch("The CRC-32 of a packed 7z stream", stored, _crc);
        if (_read == _extent.Length || buffer.IsEmpty)
            return 0;

        buffer = buffer[..(int)Math.Min(buffer.Length, _extent.Length - _read)];
        int read = source.ReadAt(_extent.Offset + _read, buffer);
        if (read == 0)
            throw Damage.Truncated($"The archive ends after {_read} of the {_extent.Length} bytes of a packed stream.");
        if (pack.Crc is not null)
            _crc = Crc.Update(_crc, buffer[..read]);
        _read += read;
        return read;
    }
}
