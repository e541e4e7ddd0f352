namespace Archives.Formats.Containers.SevenZip;

/// <summary>Where a packed stream lies in the archive, and its CRC if one is stored.</summary>
internal readonly record struct Pack(Extent Extent, uint? Crc);

/// <summary>One step in decoding a block. Its inputs are numbered through the whole block.</summary>
internal readonly record struct Coder(
    Method Method, ReadOnlyMemory<byte> Properties, int FirstInput, int InputCount, long Size = 0);

/// <summary>
/// What 7zFormat.txt calls a folder: packed streams, and a tree of coders that makes one stream of them.
/// </summary>
internal sealed class PackedBlock
{
    // The most that 7-Zip accepts. It also bounds the recursion through the tree.
    private const int MostCoders = 64;

    private const int IdSizeMask = 0x0F;
    private const int HasStreamCounts = 0x10;
    private const int HasProperties = 0x20;
    private const int ReservedFlags = 0xC0;

    private PackedBlock(Coder[] coders, int[] feeds, int root, int packCount)
    {
        Coders = coders;
        Feeds = feeds;
        Root = root;
        Packs = new Pack[packCount];
    }

    public Coder[] Coders { get; }

    /// <summary>
    /// For each input, the index of the coder that feeds it, or the complement of the index of its packed stream.
    /// </summary>
    public int[] Feeds { get; }

    /// <summary>
    /// The coder whose output is the block's. No coder feeds two inputs, so no loop can be reached from it.
    /// </summary>
    public int Root { get; }

    public Pack[] Packs { get; }

    /// <summary>The CRC of the whole output, unless that is one file's.</summary>
    public uint? Crc { get; set; }

    public long Size => Coders[Root].Size;

    public long Offset => Packs[0].Extent.Offset;

    /// <summary>All its packed streams, which adjoin.</summary>
    public Extent Extent => new(Offset, Packs[^1].Extent.End - Offset);

    public bool IsEncrypted => Array.Exists(Coders, static coder => coder.Method == Method.Aes);

    /// <summary>Whether the output is the start of the packed stream, with no CRC over more than a file.</summary>
    public bool IsStored =>
        Coders is [{ Method: Method.Copy }] && Packs is [{ Crc: null }] && Crc is null && Extent.Length >= Size;

    /// <summary>Reads the coders and their wiring. Sizes, places and CRCs are listed elsewhere.</summary>
    public static PackedBlock Read(ref HeaderCursor header)
    {
        var coders = new Coder[header.Count("the number of coders in a block", MostCoders)];
        int inputs = 0;
        for (int i = 0; i < coders.Length; i++)
        {
            coders[i] = ReadCoder(ref header, inputs);
            inputs += coders[i].InputCount;
        }

        int packCount = inputs - (coders.Length - 1);
        if (coders.Length == 0 || packCount < 1)
        {
            throw Damage.Corrupt(
                $"A 7z block has {coders.Length} coders with {inputs} inputs, which leaves none for packed data.");
        }

        const int Open = int.MinValue;
        int[] feeds = new int[inputs];
        Array.Fill(feeds, Open);
        Span<bool> isBound = stackalloc bool[coders.Length];
        for (int i = 1; i < coders.Length; i++)
        {
            int input = header.Count("a coder's input", inputs - 1);
            int coder = header.Count("a coder's output", coders.Length - 1);
            if (feeds[input] != Open || isBound[coder])
                throw Damage.Corrupt($"A 7z block binds input {input} or output {coder} twice.");
            feeds[input] = coder;
            isBound[coder] = true;
        }

        for (int pack = 0; pack < packCount; pack++)
        {
            int input = packCount == 1 ? Array.IndexOf(feeds, Open) : header.Count("a coder's input", inputs - 1);
            if (feeds[input] != Open)
                throw Damage.Corrupt($"A 7z block feeds input {input} twice.");
            feeds[input] = ~pack;
        }

        return new PackedBlock(coders, feeds, isBound.IndexOf(false), packCount);
    }

    private static Coder ReadCoder(ref HeaderCursor header, int firstInput)
    {
        byte flags = header.Byte();
        if ((flags & ReservedFlags) != 0 || (flags & IdSizeMask) > sizeof(ulong))
            throw Damage.Unsupported($"A 7z coder with the flags 0x{flags:x2}");
        ulong id = 0;
        foreach (byte part in header.Take(flags & IdSizeMask).Span)
            id = (id << 8) | part;

        int inputs = 1;
        if ((flags & HasStreamCounts) != 0)
        {
            inputs = header.Count("the number of a coder's inputs", MostCoders);
            if (header.Number() is not 1 and long outputs)
                throw Damage.Unsupported($"A 7z coder with {outputs} outputs");
        }

        return new((Method)id, (flags & HasProperties) != 0 ? header.Sized() : default, firstInput, inputs);
    }
}
