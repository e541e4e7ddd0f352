namespace Archives.Formats.Codecs.Rar;

internal enum FilterKind
{
    /// <summary>A program for the virtual machine of RAR 2.9 that is none of RAR's own.</summary>
    Custom,
    X86Calls,
    X86CallsAndJumps,
    Arm,
    Itanium,
    Delta,
    Rgb,
    Audio,
}

/// <summary>A change that made a block compress better, with its parameters.</summary>
internal readonly record struct RarFilter(FilterKind Kind)
{
    /// <summary>For delta and audio: how many series of bytes take turns.</summary>
    public int Channels { get; init; }

    /// <summary>For RGB: the bytes in a row of the picture.</summary>
    public int RowLength { get; init; }

    /// <summary>For RGB: where in the block the first whole pixel starts.</summary>
    public int FirstPixel { get; init; }

    /// <summary>For x86: whether offsets count modulo 16 MiB, as they do from RAR 5 on.</summary>
    public bool WrapsOffsets { get; init; }

    /// <summary>How many later bytes a byte of the result depends on, or null if it takes the whole block.</summary>
    public int? LookAhead => Kind switch
    {
        FilterKind.X86Calls or FilterKind.X86CallsAndJumps or FilterKind.Arm => BranchFilters.OperandSize,
        FilterKind.Itanium => BranchFilters.ItaniumTail,
        _ => null,
    };

    public void ThrowIfCustom()
    {
        if (Kind == FilterKind.Custom)
            throw Damage.Unsupported("A custom filter program");
    }

    /// <summary>Restores a block in place.</summary>
    /// <param name="block">The block.</param>
    /// <param name="spare">Room of the same size, for the filters that have no <see cref="LookAhead"/>.</param>
    /// <param name="offset">Where in its entry the block starts.</param>
    public void Undo(Span<byte> block, Span<byte> spare, long offset)
    {
        ThrowIfCustom();
        if (LookAhead is null)
            block.CopyTo(spare);
        switch (Kind)
        {
            case FilterKind.X86Calls or FilterKind.X86CallsAndJumps:
                BranchFilters.UndoX86(block, (uint)offset, Kind == FilterKind.X86CallsAndJumps, WrapsOffsets);
                break;
            case FilterKind.Arm:
                BranchFilters.UndoArm(block, (uint)offset);
                break;
            case FilterKind.Itanium:
                BranchFilters.UndoItanium(block, (uint)offset);
                break;
            case FilterKind.Delta:
                ChannelFilters.UndoDelta(spare, block, Channels);
                break;
            case FilterKind.Rgb:
                ChannelFilters.UndoRgb(spare, block, RowLength, FirstPixel);
                break;
            default:
                ChannelFilters.UndoAudio(spare, block, Channels);
                break;
        }
    }
}
