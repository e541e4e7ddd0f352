using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>The files of one block. Decoding starts when the first is opened, and goes on from there through any that are skipped.</summary>
/// <param name="source">The archive.</param>
/// <param name="block">The block.</param>
/// <param name="substreams">The list at the start of the block.</param>
/// <param name="keyring">Finds the password.</param>
/// <param name="leftovers">Takes the packed bytes that decoding leaves.</param>
/// <param name="context">The archive's context.</param>
internal sealed class BlockReader(PeekStream source, Block block, BlockList substreams, Keyring keyring, Leftovers leftovers, FormatContext context) : IDisposable
{
    private BlockOutput? _decoder;
    private ArchiveException? _locked;
    private bool _hasToldDamage;

    public bool IsEncrypted { get; } = block.IsEncrypted;

    public Stream Open(Substream file, string name)
    {
        if (block.IsStored)
        {
            source.Position = block.Offset + file.Offset;
            Stream stored = source.Slice(file.Size);
            return file.Crc is { } crc ? VerifiedStream.Crc32(stored, crc, source.Position) : stored;
        }

        if (_locked is not null)
            throw _locked;
        try
        {
            _decoder ??= IsEncrypted && Decoders.Refusal(block, context.Options) is null
                ? keyring.OpenFiles(block, substreams, name)
                : new BlockOutput(source, block, keyFor: null, context);
        }
        catch (ArchiveException locked)
        {
            _locked = locked;
            throw;
        }

        return new Content(this, _decoder, file);
    }

    /// <summary>Verifies the end of a block that was decoded that far, and passes on what was not decoded.</summary>
    public void Finish()
    {
        if (block.IsStored)
            leftovers.Add(Leftovers.Gap, new(block.Offset + block.Size, block.Packs[0].Length - block.Size));
        else if (block.Size == 0 && _decoder is null)
            leftovers.Add(Leftovers.Gap, new(block.Offset, block.Packs[^1].End - block.Offset));
        if (_decoder is null || (_decoder.Failure is null && _decoder.Position < block.Size))
            return;
        if (!_decoder.VerifyEnd() && !_hasToldDamage && _decoder.Position == block.Size)
            context.Report(_decoder.Failure!);

        // What is left of a cipher text is of no use.
        if (IsEncrypted && !_decoder.IsRefused)
            return;
        string name = _decoder.IsRefused ? "[packed]" : _decoder.Failure is null ? Leftovers.Gap : "[unread]";
        for (int pack = 0; pack < block.Packs.Length; pack++)
            leftovers.Add(name, _decoder.Unused(pack));
    }

    public void Dispose() => _decoder?.Dispose();

    private sealed class Content(BlockReader owner, BlockOutput decoder, Substream file) : ContentStream
    {
        private long _read;
        private uint _crc;

        public override int Read(Span<byte> buffer)
        {
            if (buffer.IsEmpty)
                return 0;
            if (_read == file.Size)
            {
                return file.Crc is not { } stored || Checksum.Matches(stored, _crc)
                    ? 0
                    : throw Tell(Damage.ChecksumMismatch("The content's CRC-32", stored, _crc));
            }

            bool isReached = _read > 0 || decoder.SkipTo(file.Offset) is not null;
            int read = isReached ? decoder.Read(buffer[..(int)Math.Min(buffer.Length, file.Size - _read)]) : 0;
            if (read == 0)
                throw Tell(isReached || decoder.IsRefused ? decoder.Failure! : LostEarlier(decoder.Failure!.Problem));
            _crc = Crc.Update(_crc, buffer[..read]);
            _read += read;
            return read;
        }

        private static ArchiveException LostEarlier(Problem cause) =>
            new(cause.Code, $"The entry lies behind damage in its solid block. {cause.Message}", cause.Offset, cause.Cause);

        private ArchiveException Tell(ArchiveException damage)
        {
            owner._hasToldDamage = true;
            return damage;
        }
    }
}
