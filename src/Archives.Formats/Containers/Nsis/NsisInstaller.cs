namespace Archives.Formats.Containers.Nsis;

/// <summary>Lists the program, the script, and then the blocks in their order, under the names that it gives.</summary>
/// <param name="source">The whole file.</param>
/// <param name="start">Where the first header lies.</param>
/// <param name="header">That header.</param>
/// <param name="context">Takes the problems.</param>
internal sealed class NsisInstaller(PeekStream source, long start, FirstHeader header, FormatContext context)
{
    private const string ScriptName = "[script]";

    // The script, and its strings as characters.
    private const int BytesPerScriptByte = 3;

    private readonly IndexMemory _memory = new(context, "the installer's script");
    private readonly List<(long Offset, EntryInfo Info)> _files = [];
    private readonly long _dataStart = start + FirstHeader.Size;
    private readonly long _end = start + header.TotalSize;

    private long DataEnd => _end - header.CrcSize;

    public IEnumerable<Offer> Offers()
    {
        if (DataEnd <= _dataStart)
            throw Damage.Corrupt($"The installer states a length of {header.TotalSize} bytes.", start);
        source.Position = _dataStart;
        using var blocks = new Blocks(source, header, DataEnd, context);
        Block script = blocks.At(blocks.Start) ?? throw blocks.Failure ?? CutShort();
        if (script.Content.End > blocks.End || (blocks.IsSolid && script.Content.Length != header.ScriptSize))
            throw Damage.Corrupt("The installer's data does not start with a script of the stated size.", _dataStart);

        if (start > 0)
            yield return Extra("[prefix]", new(0, start));
        foreach (Offer offer in ScriptOffers(blocks, script))
            yield return offer;
        foreach (Offer offer in new BlockWalk(blocks, script.Content.End, _files, context).Offers())
            yield return offer;

        if (blocks.Failure is { } failure)
            context.Report(Damage.Prefixed("The rest of the installer's files cannot be decoded.", failure.Problem));
        if (source.AsByteSource().SkipZeros(blocks.Undecoded, context.CancellationToken).Length > 0)
            yield return Extra("[unread]", source.AsByteSource().Clip(blocks.Undecoded));

        Verify();
        Extent signature = FindSignature();
        if (signature.Length > 0)
            yield return Extra("[signature]", signature);
        source.SkipTo(Math.Max(_end, signature.End));
    }

    private static Offer Extra(string name, Extent range) =>
        new(new(name, EntryKind.Extra) { Size = range.Length }, new ExtentHandle(range));

    private ArchiveException CutShort() =>
        Damage.Truncated($"The data ends at {source.Length}, but the installer reaches {_end}.", source.Length);

    /// <summary>Reads the script, and notes the files that it names.</summary>
    private List<Offer> ScriptOffers(Blocks blocks, Block block)
    {
        var info = new EntryInfo(ScriptName, EntryKind.Extra);
        List<Offer> offers = [blocks.OfferOf(block, info)];
        try
        {
            if (header.ScriptSize > context.Options.MaxMetadata)
                throw Damage.MetadataTooLarge("The script", header.ScriptSize, context.Options, _dataStart);
            _memory.Take(BytesPerScriptByte * header.ScriptSize);

            // A solid stream gives the script only once. Any other block is decoded again, with what follows in it.
            byte[] bytes = blocks.Load(block, ScriptName, header.ScriptSize, out ArchiveException? damage);
            if (blocks.IsSolid)
                offers[0] = new(info with { Size = bytes.Length }, Open: () => new MemoryStream(bytes));
            if (damage is not null)
                throw damage;

            Script script = Script.Read(bytes, context) ?? throw Damage.Unsupported("The script's layout");
            offers.Add(new(new("[strings]", EntryKind.Extra), Open: () => new TextStream(script.Strings.AsText())));
            foreach ((long offset, EntryInfo file) in script.Files(_memory))
                _files.Add((block.Content.End + offset, file));
        }
        catch (ArchiveException damage)
        {
            context.Report(Damage.Prefixed("The installer's files may lack their names.", damage.Problem));
        }

        return offers;
    }

    /// <summary>The CRC covers the program too, but for its first 512 bytes, which signing changes.</summary>
    private void Verify()
    {
        if (source.Length < _end)
            context.Report(CutShort());
        if (source.Length < _end || header.CrcSize == 0 || start == 0)
            return;

        uint crc = 0;
        source.Position = FirstHeader.Alignment;
        while (source.Position < DataEnd && source.Peek(1) is [_, ..] bytes)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            bytes = bytes[..(int)Math.Min(bytes.Length, DataEnd - source.Position)];
            crc = Crc.Update(crc, bytes);
            source.Consume(bytes.Length);
        }

        uint stored = (uint)new HeaderFields(source.Peek(sizeof(uint))).UInt32(0);
        if (!Checksum.Matches(stored, crc))
            context.Report(source.Failure ?? Damage.ChecksumMismatch("The installer's CRC-32", stored, crc, DataEnd));
    }

    /// <summary>
    /// Authenticode pads the file to a multiple of eight, and appends a length, a revision and a type.
    /// </summary>
    private Extent FindSignature()
    {
        const int Alignment = 8;
        int padding = (int)(-_end & (Alignment - 1));
        source.Position = _end;
        var fields = new HeaderFields(source.Peek(2 * Alignment));
        var signature = new Extent(_end, padding + fields.UInt32(padding));
        return fields.Has(padding + sizeof(uint), [0, 2, 2, 0]) && signature.End <= source.Length ? signature : default;
    }
}
