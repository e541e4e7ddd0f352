using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>One packed stream. It keeps a position of its own, as BCJ2 reads four at once.</summary>
internal sealed class PackStream(PeekStream source, ByteRange range) : ContentStream
{
    private long _read;
    private uint _crc;

    public override int Read(Span<byte> buffer)
    {
        if (_read == range.Length && range.Crc is { } stored && !Checksum.Matches(stored, _crc))
            throw Damage.ChecksumMismatch("The CRC-32 of a packed 7z stream", stored, _crc);
        if (_read == range.Length || buffer.IsEmpty)
            return 0;

        int read = source.ReadAt(range.Offset + _read, buffer[..(int)Math.Min(buffer.Length, range.Length - _read)]);
        if (read == 0)
            throw Damage.Truncated($"The archive ends after {_read} of the {range.Length} bytes of a packed stream.");
        if (range.Crc is not null)
            _crc = Crc.Update(_crc, buffer[..read]);
        _read += read;
        return read;
    }
}
