using System.Numerics;
using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Mapped;

/// <summary>Hears of one entry of a table, and the range of the disk that it stands for.</summary>
internal delegate void TableEntryReader(Extent block, ReadOnlySpan<byte> entry);

/// <summary>A table in an image, with an entry for each block of the disk.</summary>
/// <param name="Offset">Where it starts in the file.</param>
/// <param name="EntrySize">The bytes of an entry.</param>
/// <param name="BlockSize">The bytes of the disk that an entry stands for.</param>
/// <param name="Blank">What every byte of an entry is if the image does not have its block.</param>
internal readonly record struct BlockTable(long Offset, int EntrySize, long BlockSize, byte Blank = 0);

/// <summary>
/// Makes a <see cref="BlockMap"/> from an image's tables. Blocks that follow each other in the file too become one run,
/// and absent blocks cost nothing, so memory follows what the image holds and not the size that it states.
/// </summary>
internal sealed class BlockMapBuilder(MappedImage image, long length)
{
    private const int BatchSize = 64 << 10;
    private const int WorkPerEntry = 16;

    // A run, the room that its list keeps free, and its place in the record of covered ranges.
    private const int BytesPerRun = 96;

    private readonly List<BlockRun> _runs = [];
    private bool _isInOrder = true;

    /// <inheritdoc cref="BlockMap.Codec"/>
    public Codec? Codec { get; init; }

    /// <inheritdoc cref="BlockMap.HasParent"/>
    public bool HasParent { get; init; }

    public Extent Whole => new(0, length);

    /// <summary>Shows the entries that are not blank. What a table that is cut off would have mapped is lost.</summary>
    /// <param name="table">The table.</param>
    /// <param name="range">The part of the disk that it maps.</param>
    /// <param name="read">Adds the blocks of an entry.</param>
    public void ReadTable(BlockTable table, Extent range, TableEntryReader read)
    {
        range = Clip(range);
        long count = (range.Length + table.BlockSize - 1) / table.BlockSize;
        int batchCount = (int)Math.Min(count, BatchSize / table.EntrySize);
        using var buffer = new PooledBuffer<byte>(batchCount * table.EntrySize);
        for (long first = 0; first < count; first += batchCount)
        {
            int wanted = (int)Math.Min(batchCount, count - first) * table.EntrySize;
            long offset = table.Offset + (first * table.EntrySize);
            ReadOnlySpan<byte> batch = image.ReadPart(offset, buffer.Array.AsSpan(0, wanted));
            long start = range.Offset + (first * table.BlockSize);
            int used = ReadEntries(table, batch[..^(batch.Length % table.EntrySize)], start, read);
            image.Charge(used * WorkPerEntry);
            if (batch.Length == wanted)
                continue;
            long lost = start + (batch.Length / table.EntrySize * table.BlockSize);
            AddCutOff(new(lost, range.End - lost));
            return;
        }
    }

    /// <summary>Reads a table that is to map the whole disk with a stated number of entries.</summary>
    public void ReadWholeTable(BlockTable table, long count, TableEntryReader read)
    {
        long mapped = Math.Min(count, FixedFields.LargestSize / table.BlockSize) * table.BlockSize;
        ReadTable(table, new(0, mapped), read);
        if (mapped < length)
            AddDamaged(new(mapped, length - mapped), "lies beyond the end of its table");
    }

    public void AddStored(Extent range, long offset)
    {
        range = Clip(range);
        long present = image.File.Clip(new(offset, range.Length)).Length;
        Add(new(range with { Length = present }, RunKind.Stored, offset));
        AddCutOff(new(range.Offset + present, range.Length - present));
    }

    /// <summary>Adds those equal parts of a block whose bits are set in a bitmap.</summary>
    /// <param name="block">The block.</param>
    /// <param name="offset">Where it would start in the file if all of it were there.</param>
    /// <param name="bitmap">A bit for each part, starting with the lowest bit of the first byte.</param>
    /// <param name="partSize">The bytes of a part.</param>
    public void AddMarked(Extent block, long offset, ReadOnlySpan<byte> bitmap, int partSize)
    {
        image.Charge(bitmap.Length * WorkPerEntry);
        for (int index = 0; index < bitmap.Length; index++)
        {
            for (int bits = bitmap[index]; bits != 0;)
            {
                int first = BitOperations.TrailingZeroCount(bits);
                int count = BitOperations.TrailingZeroCount(~(bits >> first));
                long skipped = ((8L * index) + first) * partSize;
                long size = Math.Min((long)count * partSize, block.Length - skipped);
                if (size > 0)
                    AddStored(new(block.Offset + skipped, size), offset + skipped);
                bits &= -1 << (first + count);
            }
        }
    }

    /// <summary>The last block may reach past the end of the disk, and need not decode further than that.</summary>
    public void AddCompressed(Extent block, Extent stored)
    {
        if (stored.Offset >= image.File.Length)
            AddCutOff(block);
        else if (block.Offset < length)
            Add(new(block, RunKind.Compressed, stored.Offset, int.CreateSaturating(stored.Length)));
    }

    public void AddZeros(Extent range)
    {
        if (HasParent)
            Add(new(Clip(range), RunKind.Zeros));
    }

    public void AddCutOff(Extent range)
    {
        range = Clip(range);
        if (range.Length > 0)
            image.ReportCutOff();
        Add(new(range, RunKind.CutOff));
    }

    /// <param name="range">What cannot be read.</param>
    /// <param name="fault">The rest of a sentence that starts with "The table entry for byte N of the disk".</param>
    public void AddDamaged(Extent range, string fault)
    {
        if (!image.IsDamaged)
            image.ReportDamage(Damage.Corrupt($"The table entry for byte {range.Offset} of the disk {fault}."));
        Add(new(Clip(range), RunKind.Damaged));
    }

    public BlockMap Build()
    {
        if (!_isInOrder)
            Sort();
        foreach (BlockRun run in _runs)
            image.CoverBlocks(run);
        List<BlockRun> zeros = _runs.FindAll(run => run.Kind == RunKind.Zeros);
        _runs.RemoveAll(run => run.Kind == RunKind.Zeros);
        return new(_runs, zeros, length) { Codec = Codec, HasParent = HasParent };
    }

    /// <returns>How many entries were not blank.</returns>
    private static int ReadEntries(BlockTable table, ReadOnlySpan<byte> entries, long start, TableEntryReader read)
    {
        for (int index = 0, used = 0; ; index++, used++)
        {
            int blankBytes = entries[(index * table.EntrySize)..].IndexOfAnyExcept(table.Blank);
            if (blankBytes < 0)
                return used;
            index += blankBytes / table.EntrySize;
            var block = new Extent(start + (index * table.BlockSize), table.BlockSize);
            read(block, entries.Slice(index * table.EntrySize, table.EntrySize));
        }
    }

    private static bool Continues(BlockRun last, BlockRun next) =>
        next.Kind == last.Kind
            && next.Kind != RunKind.Compressed
            && next.Range.Offset == last.Range.End
            && (next.Kind != RunKind.Stored || next.Offset == last.Stored.End);

    private Extent Clip(Extent range) => range with { Length = Math.Clamp(length - range.Offset, 0, range.Length) };

    private void Add(BlockRun run)
    {
        if (run.Range.Length == 0)
            return;
        BlockRun last = _runs.Count == 0 ? default : _runs[^1];
        if (_runs.Count > 0 && Continues(last, run))
        {
            _runs[^1] = last with { Range = new(last.Range.Offset, last.Range.Length + run.Range.Length) };
            return;
        }

        image.Reserve(BytesPerRun);
        _isInOrder &= run.Range.Offset >= last.Range.End;
        _runs.Add(run);
    }

    /// <summary>For images that list their blocks in the order of the file. Of two that overlap, one is kept.</summary>
    private void Sort()
    {
        _runs.Sort(static (left, right) => left.Range.Offset.CompareTo(right.Range.Offset));
        int kept = 1;
        for (int index = 1; index < _runs.Count; index++)
        {
            BlockRun run = _runs[index];
            if (run.Range.Offset >= _runs[kept - 1].Range.End)
                _runs[kept++] = run;
            else if (!image.IsDamaged)
                image.ReportDamage(Damage.Corrupt($"Two blocks claim byte {run.Range.Offset} of the disk."));
        }

        _runs.RemoveRange(kept, _runs.Count - kept);
    }
}
