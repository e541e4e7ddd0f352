namespace Archives.Pipeline;

/// <summary>Works out what the bytes of one content cost, and charges its layer.</summary>
internal struct Meter
{
    // Probes, and archives read in place, go over some bytes twice. Only what is well past that is charged again.
    private const int FreePasses = 8;
    private const int FreeBytes = 4 << 20;

    // Zeros are cheap by the whole block, so that the price does not depend on the sizes of the reads.
    private const int ZeroBlock = 64 << 10;

    // Free space comes in large amounts. Many small files of zeros are only ever a bomb.
    private const long ZerosAtFullPrice = 64 << 20;

    private bool _isInZeroBlock;
    private long _zeros;

    /// <summary>
    /// Set for a compression that holds no container. Nothing states where its zeros end, and the caller reads them
    /// all.
    /// </summary>
    public bool ChargesZerosInFull { get; set; }

    /// <summary>How many bytes have been read, repeats included.</summary>
    public long Total { get; private set; }

    /// <param name="layer">The format that produced the bytes.</param>
    /// <param name="bytes">The bytes of one read.</param>
    /// <param name="length">The length of content that seeks.</param>
    /// <returns>How many of the bytes are within the limit.</returns>
    public int Charge(Layer layer, ReadOnlySpan<byte> bytes, long? length)
    {
        long due = Chargeable(Total + bytes.Length, length) - Chargeable(Total, length);
        WorkAccount work = layer.Scope.Ledger.Work;
        long zeros = work.AreZerosCheap && !ChargesZerosInFull ? CountZeroBlocks(bytes) * ZeroBlock : 0;
        _zeros += zeros;
        zeros = Math.Clamp(_zeros - ZerosAtFullPrice, 0, zeros);
        long discount = due > 0 ? zeros - work.CostOfZeros(zeros) : 0;
        long excess = Math.Max(0, due - discount - layer.Allowance);
        layer.Charge(due - excess, discount);
        Total += bytes.Length;
        return bytes.Length - (int)excess;
    }

    private static long Chargeable(long total, long? length) => length is not long whole || total <= whole
        ? total
        : whole + Math.Max(0, total - (whole * FreePasses) - FreeBytes);

    /// <summary>How many blocks of nothing but zeros end within these bytes. The first block never counts.</summary>
    private long CountZeroBlocks(ReadOnlySpan<byte> bytes)
    {
        long blocks = 0;
        for (int left = ZeroBlock - (int)(Total % ZeroBlock); bytes.Length >= left; left = ZeroBlock)
        {
            if (_isInZeroBlock && !bytes[..left].ContainsAnyExcept((byte)0))
                blocks++;
            _isInZeroBlock = true;
            bytes = bytes[left..];
        }

        _isInZeroBlock = _isInZeroBlock && !bytes.ContainsAnyExcept((byte)0);
        return blocks;
    }
}
