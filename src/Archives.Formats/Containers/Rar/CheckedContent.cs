using Archives.Formats.Codecs;
using Archives.Formats.Containers.Rar.Encryption;
using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar;

/// <summary>An entry's content with whichever of CRC-32 and BLAKE2sp its header stores, plain or keyed.</summary>
internal sealed class CheckedContent(Stream content, RarBlock block, RarKey? key) : VerifiedStream(content)
{
    private readonly Blake2sp? _blake2 = block.Blake2 is null ? null : new();
    private uint _crc;

    protected override void Append(ReadOnlySpan<byte> bytes)
    {
        if (block.Crc is not null)
            _crc = Crc.Update(_crc, bytes);
        _blake2?.Append(bytes);
    }

    protected override void Verify(long length)
    {
        RarKey? keyed = block.Encryption is { HasKeyedChecksums: true } ? key : null;
        if (block.Crc is { } stored)
        {
            uint actual = block.HasShortCrc ? (ushort)_crc : keyed?.Keyed(_crc) ?? _crc;
            if (!Checksum.Matches(stored, actual))
                throw Damage.ChecksumMismatch("The content's CRC-32", stored, actual, block.Offset);
        }

        if (_blake2?.Finish() is { } hash)
        {
            byte[] actual = keyed?.Keyed(hash) ?? hash;
            if (!Checksum.Matches(block.Blake2, actual))
                throw Damage.ChecksumMismatch("The content's BLAKE2sp", block.Blake2, actual, block.Offset);
        }
    }
}
