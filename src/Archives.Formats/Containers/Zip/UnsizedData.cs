using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The rest of the data of an entry whose sizes follow it. It ends at a descriptor that states the number of bytes
/// before it, which those of a zip stored inside never do: they count from further in.
/// </summary>
internal sealed class UnsizedData(PeekStream source, in ZipEntry entry) : ContentStream
{
    private const int Window = 256;

    private readonly ZipEntry _entry = entry;
    private readonly bool _isContent = IsContent(entry);

    // Null unless the data is the content and all of it passes through here.
    private uint? _crc = IsContent(entry) && source.Position == entry.DataOffset ? 0 : null;

    // How many of the next bytes are known to be data.
    private int _clear;
    private bool _foundEnd;

    private long Count => source.Position - _entry.DataOffset;

    public override int Read(Span<byte> buffer)
    {
        int total = 0;
        while (total < buffer.Length && HasMore())
        {
            ReadOnlySpan<byte> bytes = source.Peek(1)[..Math.Min(_clear, buffer.Length - total)];
            bytes.CopyTo(buffer[total..]);
            total += bytes.Length;
            Pass(bytes);
        }

        return total > 0 || buffer.IsEmpty || _foundEnd
            ? total
            : throw Damage.Truncated(
                $"The data ends after {Count} bytes, with no descriptor that states their number.", source.Position);
    }

    /// <summary>Moves to the descriptor. Returns false if the source ends first.</summary>
    public bool SkipToEnd()
    {
        while (HasMore())
            Pass(source.Peek(1)[.._clear]);
        return _foundEnd;
    }

    public override Checkpoint? Save(PeekStream formatSource) =>
        formatSource == source ? new Point(_entry, Count, _crc) : null;

    private static bool IsContent(in ZipEntry entry) =>
        entry.Method == ZipMethod.Stored && !entry.Has(ZipFlags.Encrypted);

    private bool HasMore()
    {
        if (_clear > 0 || _foundEnd || source.Peek(Window) is not { IsEmpty: false } bytes)
            return _clear > 0;
        _foundEnd = EndsAt(bytes);
        if (_foundEnd)
            return false;

        // A descriptor starts with a signature, or ends before one or with the source.
        int signature = Magic.IndexIn(bytes, 1);
        _clear = Math.Max(1, (signature < 0 ? bytes.Length - Magic.Length : signature) - DataDescriptor.LongestBare);
        return true;
    }

    private void Pass(ReadOnlySpan<byte> bytes)
    {
        if (_crc is { } crc)
            _crc = Crc.Update(crc, bytes);
        source.Consume(bytes.Length);
        _clear -= bytes.Length;
    }

    private bool EndsAt(ReadOnlySpan<byte> bytes)
    {
        // A writer that could go back may have filled in the header and left out the descriptor that it announced.
        if (Count > 0 && Count == _entry.CompressedSize && Magic.StartsRecord(bytes))
            return true;
        if (DataDescriptor.Read(bytes, Count, _isContent ? Count : null, _entry.IsZip64) is not { } descriptor)
            return false;
        if (!Sizes.Agree(descriptor.CompressedSize, Count))
            return Count > 0 && descriptor.Crc == _crc;
        return descriptor.IsSigned
            ? descriptor.IsFollowed || _crc is null || descriptor.Crc == _crc
            : descriptor.IsFollowed && (!_isContent || Sizes.Agree(descriptor.Size, Count));
    }

    private sealed class Point(ZipEntry entry, long position, uint? crc) : Checkpoint(position, 256)
    {
        public override Stream Resume(PeekStream source, FormatContext context)
        {
            source.Position = entry.DataOffset + Position;
            source.Fence = entry.Limit;
            return new UnsizedData(source, entry) { _crc = crc };
        }
    }
}
