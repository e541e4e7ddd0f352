using Archives.Formats.Containers.Rar.Encryption;

namespace Archives.Formats.Containers.Rar.Headers;

/// <summary>Reads the header at the source's position, plain or encrypted, without moving past it.</summary>
internal abstract class RarHeaders(PeekStream source, FormatContext context, Keyring keyring)
{
    /// <summary>Only headers up to this size are recognised in damaged data, which keeps the search linear.</summary>
    public const int LongestSought = 4096;

    protected const int AesBlock = AesCbcStream.BlockSize;

    /// <summary>Whether headers are encrypted from here on.</summary>
    public abstract bool AreEncrypted { get; }

    /// <summary>Whether an archive may end without a header that says so.</summary>
    public abstract bool MayEndUnmarked { get; }

    protected FormatContext Context { get; } = context;

    /// <summary>The name of the last file, to which a service belongs.</summary>
    protected string Owner { get; set; } = "";

    /// <summary>How many bytes of salt or initialisation vector precede an encrypted header.</summary>
    protected abstract int PreambleSize { get; }

    /// <summary>Reads a header.</summary>
    /// <param name="damage">What is wrong with it. With a bad checksum alone, the header is returned too.</param>
    public RarBlock? Read(out ArchiveException? damage)
    {
        long offset = source.Position;
        if (AreEncrypted)
            return ReadEncrypted(offset, out damage);

        int size = SizeOf(source.Peek(AesBlock));
        ReadOnlySpan<byte> header = source.Peek(Math.Max(0, size));
        damage = size < 0 ? BadSize(offset) : header.Length < size ? CutShort(header.Length, offset) : null;
        return damage is null ? Check(header[..size], offset, offset + size, out damage) : null;
    }

    /// <summary>Whether the data starts with a sound header of a file, a service or the end.</summary>
    public bool StartsSound(ReadOnlySpan<byte> data) =>
        IsLikely(data) && SizeOf(data) is > 0 and <= LongestSought and int size && size <= data.Length && HasRightCrc(data[..size], out _, out _);

    /// <summary>Where the first such header lies at or after <paramref name="start"/>, or -1.</summary>
    public int Find(ReadOnlySpan<byte> data, int start)
    {
        for (int at = start; at < data.Length; at++)
        {
            if (StartsSound(data[at..]))
                return at;
        }

        return -1;
    }

    /// <summary>Where the archive may end unmarked: whether the data is a damaged or cut header rather than trailing data.</summary>
    public virtual bool MayStartHeader(ReadOnlySpan<byte> data) => true;

    /// <summary>Whether the data starts like the header of a file, a service or the end, at a glance.</summary>
    protected abstract bool IsLikely(ReadOnlySpan<byte> data);

    /// <summary>The size of the header that starts with these bytes: more than there are if they do not tell yet, and -1 if it is impossible.</summary>
    protected abstract int SizeOf(ReadOnlySpan<byte> start);

    protected abstract bool HasRightCrc(ReadOnlySpan<byte> header, out uint stored, out uint actual);

    /// <summary>Fills in a block whose offsets are set.</summary>
    /// <returns>False if the fields do not fit the header.</returns>
    protected abstract bool Parse(ReadOnlySpan<byte> header, RarBlock block);

    protected abstract KeySpec KeyOf(ReadOnlySpan<byte> preamble);

    /// <summary>Names an extra by its label and the file that it belongs to.</summary>
    protected string NameFor(string label, string suffix = "") => ExtraName.Of(label, Owner) + (Owner.Length == 0 && suffix is [':', .. string rest] ? $" {rest}" : suffix);

    /// <summary>Names a service, or passes over the recovery record and the quick-open index, which are derived from other blocks.</summary>
    protected void NameService(RarBlock block, ReadOnlySpan<byte> type, string stream)
    {
        string? name = Context.DecodeName(type) switch
        {
            "RR" or "QO" => null,
            "CMT" => NameFor("[comment]"),
            "STM" => NameFor("[stream]", stream),
            "ACL" => NameFor("[acl]"),
            string other => NameFor("[service]", $":{other}"),
        };
        (block.Kind, block.IsSolid) = (name is null ? BlockKind.Other : BlockKind.Service, false);
        block.Info = new(name ?? "", EntryKind.Extra) { Size = block.Info.Size, IsEncrypted = block.Info.IsEncrypted };
    }

    /// <summary>Makes the data of a block of unknown meaning an extra.</summary>
    protected static void NameUnknown(RarBlock block) => (block.Kind, block.Info) = (BlockKind.Service, new("[block]", EntryKind.Extra) { Size = block.PackedSize });

    private static ArchiveException BadSize(long offset) => Damage.Corrupt("A header declares an impossible size.", offset);

    private static ArchiveException CutShort(int length, long offset) =>
        Damage.Truncated(length == 0 ? "The data ends where another header is due." : $"The data ends after {length} bytes of a header.", offset);

    private RarBlock? Check(ReadOnlySpan<byte> header, long offset, long dataOffset, out ArchiveException? damage)
    {
        damage = HasRightCrc(header, out uint stored, out uint actual) ? null : Damage.ChecksumMismatch("The CRC of a header", stored, actual, offset);
        var block = new RarBlock { Offset = offset, DataOffset = dataOffset };
        if (Parse(header, block))
            return block;
        damage ??= Damage.Corrupt($"The fields of a header do not fit its {header.Length} bytes.", offset);
        return null;
    }

    private RarBlock? ReadEncrypted(long offset, out ArchiveException? damage)
    {
        ReadOnlySpan<byte> start = source.Peek(PreambleSize + AesBlock);
        if (start.Length < PreambleSize + AesBlock)
        {
            damage = CutShort(start.Length, offset);
            return null;
        }

        KeySpec spec = KeyOf(start[..PreambleSize]);
        RarKey key = keyring.UnlockHeaders(spec, key => Decrypt(spec, key, out _, out _) is { } header && HasRightCrc(header, out _, out _));
        return Decrypt(spec, key, out int stored, out damage) is { } plain ? Check(plain, offset, offset + stored, out damage) : null;
    }

    private byte[]? Decrypt(KeySpec spec, RarKey key, out int stored, out ArchiveException? damage)
    {
        int size = SizeOf(key.DecryptBlocks(source.Peek(PreambleSize + AesBlock).Slice(PreambleSize, AesBlock), spec));
        int padded = (size + AesBlock - 1) & -AesBlock;
        stored = PreambleSize + padded;
        ReadOnlySpan<byte> data = source.Peek(stored);
        damage = size < 0 ? BadSize(source.Position) : data.Length < stored ? CutShort(data.Length, source.Position) : null;
        return damage is null ? key.DecryptBlocks(data[PreambleSize..stored], spec)[..size] : null;
    }
}
