namespace Archives.Formats.Containers.Tar;

/// <summary>Where the stored bytes of a sparse file belong (GNU tar manual, "Sparse Formats"). The first fault is kept in <see cref="Fault"/>.</summary>
internal sealed class SparseMap(ArchiveOptions options)
{
    private const int FieldLength = 12;
    private const int RegionsInBlock = 21;
    private const int RegionMemory = 24;
    private const int LongestLine = 100;

    private readonly List<Region> _regions = [];

    /// <summary>The regions that hold bytes, in order.</summary>
    public IReadOnlyList<Region> Regions => _regions;

    /// <summary>How many bytes the regions hold.</summary>
    public long Stored { get; private set; }

    /// <summary>Where the last region ends.</summary>
    public long End { get; private set; }

    public ArchiveException? Fault { get; private set; }

    /// <summary>Adds a region. A negative number stands for one that could not be read.</summary>
    public void Add(long offset, long length)
    {
        if (Fault is not null)
            return;
        if (offset < 0 || length < 0)
        {
            Fault = Damage.Corrupt("The sparse map holds something that is not a number.");
        }
        else if (length == 0)
        {
            End = Math.Max(End, offset);
        }
        else if (offset < End)
        {
            Fault = Damage.Corrupt($"A sparse region starts at {offset}, before the end of the last one at {End}.");
        }
        else if ((_regions.Count + 1L) * RegionMemory > options.MaxMetadata)
        {
            Fault = Damage.MetadataTooLarge("The sparse map", (_regions.Count + 1L) * RegionMemory, options);
        }
        else
        {
            _regions.Add(new Region(offset, length, Stored));
            (Stored, End) = (Stored + length, offset + length);
        }
    }

    /// <summary>Old GNU and star: pairs of numeric fields, up to the first blank one.</summary>
    public void AddFields(ReadOnlySpan<byte> fields)
    {
        for (; !fields.IsEmpty && fields[FieldLength] != 0; fields = fields[(2 * FieldLength)..])
            Add(TarHeader.Count(fields[..FieldLength]), TarHeader.Count(fields.Slice(FieldLength, FieldLength)));
    }

    /// <summary>Old GNU and star: the blocks between the header and the data, each of which says whether another follows.</summary>
    public void ReadBlocks(PeekStream source, CancellationToken token)
    {
        const int FlagOffset = RegionsInBlock * 2 * FieldLength;
        for (bool more = true; more; source.Consume(TarHeader.Length))
        {
            token.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> block = source.Peek(TarHeader.Length);
            if (block.Length < TarHeader.Length)
                throw Damage.Truncated("The data ends inside a sparse map.", source.Position);
            AddFields(block[..FlagOffset]);
            more = block[FlagOffset] is not (0 or (byte)'0');
        }
    }

    /// <summary>pax 0.1: offsets and lengths in turn, between commas.</summary>
    public void AddList(ReadOnlySpan<byte> list)
    {
        if (list.IsEmpty)
            return;
        for (MemoryExtensions.SpanSplitEnumerator<byte> numbers = list.Split((byte)','); numbers.MoveNext();)
            Add(Digits.Parse(list[numbers.Current], 10), numbers.MoveNext() ? Digits.Parse(list[numbers.Current], 10) : -1);
    }

    /// <summary>pax 1.0: a count, then offsets and lengths in turn, one on a line, at the start of data that ends at <paramref name="end"/>.</summary>
    public void ReadLines(PeekStream source, long end, FormatContext context)
    {
        long count = ReadNumber(source, end, context);
        if (count < 0)
            Add(-1, -1);
        for (; count > 0 && Fault is null; count--)
            Add(ReadNumber(source, end, context), ReadNumber(source, end, context));
    }

    /// <summary>The index of the first region that ends after <paramref name="position"/>, or the number of regions.</summary>
    public int IndexAt(long position)
    {
        int low = 0;
        for (int high = _regions.Count; low < high;)
        {
            int middle = (low + high) >>> 1;
            (low, high) = _regions[middle].End > position ? (low, middle) : (middle + 1, high);
        }

        return low;
    }

    /// <summary>The next line's number, or -1. libarchive allows comment lines between them.</summary>
    private static long ReadNumber(PeekStream source, long end, FormatContext context)
    {
        while (true)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            int reach = (int)Math.Min(LongestLine, end - source.Position);
            ReadOnlySpan<byte> text = source.Peek(reach);
            int length = text[..Math.Min(text.Length, reach)].IndexOf((byte)'\n');
            if (length < 0)
                return text.Length < reach ? throw Damage.Truncated("The data ends inside a sparse map.", source.Position) : -1;
            if (text[0] != '#')
            {
                long number = Digits.Parse(text[..length], 10);
                source.Consume(number < 0 ? 0 : length + 1);
                return number;
            }

            context.AddExtra("[comment]", text[..length]);
            source.Consume(length + 1);
        }
    }

    /// <summary>A run of the file that is stored, and its offset among the stored bytes.</summary>
    public readonly record struct Region(long Offset, long Length, long StoredOffset)
    {
        public long End => Offset + Length;
    }
}
