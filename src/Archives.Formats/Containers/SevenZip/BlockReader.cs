namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// The files of one block. Decoding starts when the first is opened, and goes on from there through any that are
/// skipped.
/// </summary>
/// <param name="source">The archive.</param>
/// <param name="block">The block.</param>
/// <param name="substreams">The list at the start of the block.</param>
/// <param name="keyring">Finds the password.</param>
internal sealed class BlockReader(PeekStream source, PackedBlock block, BlockList substreams, Keyring keyring)
    : IDisposable
{
    private BlockOutput? _output;
    private ArchiveException? _locked;
    private bool _hasThrownDamage;

    public bool IsEncrypted { get; } = block.IsEncrypted;

    public Stream Open(Substream file, string name) => Open(file, name, ownsReader: false);

    /// <returns>Null if other files of the block would have to be decoded first.</returns>
    public EntryHandle? HandleFor(Substream file, string name) => block.IsStored || file.Offset == 0
        ? new Handle(block, substreams, keyring.KnownPasswords, file, name)
        : null;

    /// <summary>Verifies the end of a block that was decoded that far, and passes on what was not decoded.</summary>
    public void Finish(Leftovers leftovers, FormatContext context)
    {
        if (block.IsStored)
            leftovers.Add(Leftovers.Gap, new Extent(block.Offset + block.Size, block.Extent.Length - block.Size));
        else if (block.Size == 0 && _output is null)
            leftovers.Add(Leftovers.Gap, block.Extent);
        if (_output is null || (_output.Failure is null && _output.Position < block.Size))
            return;
        bool hasSoundEnd = _output.VerifyEnd();
        if (!hasSoundEnd && !_hasThrownDamage && _output.Position == block.Size)
            context.Report(_output.Failure!);

        // What is left of a cipher text is of no use.
        if (IsEncrypted && !_output.IsRefused)
            return;
        string name = _output.IsRefused ? "[packed]" : hasSoundEnd ? Leftovers.Gap : "[unread]";
        for (int pack = 0; pack < block.Packs.Length; pack++)
            leftovers.Add(name, _output.Unused(pack));
    }

    public void Dispose() => _output?.Dispose();

    private Stream Open(Substream file, string name, bool ownsReader)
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
            _output ??= keyring.OpenFiles(block, substreams, name);
        }
        catch (ArchiveException locked)
        {
            _locked = locked;
            throw;
        }

        return new FileContent(this, _output, file, ownsReader);
    }

    private sealed class Handle(
        PackedBlock block, BlockList substreams, Keyring.Known known, Substream file, string name) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context)
        {
            var reader = new BlockReader(source, block, substreams, new Keyring(source, context, known));
            return reader.Open(file, name, ownsReader: true);
        }
    }

    private sealed class FileContent(BlockReader reader, BlockOutput output, Substream file, bool ownsReader)
        : ContentStream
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
                    : throw MarkThrown(Damage.ChecksumMismatch("The content's CRC-32", stored, _crc));
            }

            bool isReached = _read > 0 || output.SkipTo(file.Offset) is not null;
            int read = isReached ? output.Read(buffer[..(int)Math.Min(buffer.Length, file.Size - _read)]) : 0;
            if (read == 0)
                throw MarkThrown(isReached || output.IsRefused ? output.Failure! : LostEarlier(output.Failure!));
            _crc = Crc.Update(_crc, buffer[..read]);
            _read += read;
            return read;
        }

        protected override void Dispose(bool disposing)
        {
            if (ownsReader)
                reader.Dispose();
            base.Dispose(disposing);
        }

        private static ArchiveException LostEarlier(ArchiveException damage) =>
            Damage.Prefixed("The entry lies behind damage in its solid block.", damage.Problem);

        private ArchiveException MarkThrown(ArchiveException damage)
        {
            reader._hasThrownDamage = true;
            return damage;
        }
    }
}
