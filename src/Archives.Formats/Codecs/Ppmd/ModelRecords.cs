using System.Runtime.InteropServices;

namespace Archives.Formats.Codecs.Ppmd;

/// <summary>A symbol that has followed a context. Two of these fill a unit of <see cref="ModelMemory"/>.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct Candidate
{
    public const int Size = 6;

    public byte Symbol;
    public byte Frequency;

    /// <summary>
    /// The context that follows the symbol. Until that is needed, it is the place in the text just behind the symbol's
    /// only occurrence. It is 0 for a symbol that has never occurred.
    /// </summary>
    public int Successor;
}

/// <summary>A string of preceding bytes, with the symbols that have followed it. It fills one unit.</summary>
[StructLayout(LayoutKind.Explicit, Size = ModelMemory.Unit)]
internal struct Context
{
    /// <summary>How many candidates there are.</summary>
    [FieldOffset(0)]
    public ushort Count;

    /// <summary>With one candidate: that candidate, in the place of the next two fields.</summary>
    [FieldOffset(2)]
    public Candidate Only;

    /// <summary>With several candidates: the sum of their frequencies and that of an escape.</summary>
    [FieldOffset(2)]
    public ushort Total;

    /// <summary>With several candidates: the address of their list.</summary>
    [FieldOffset(4)]
    public int List;

    /// <summary>The context that lacks this one's oldest byte, or 0 for the root.</summary>
    [FieldOffset(8)]
    public int Shorter;
}

/// <summary>The start of a run of units that is not in use.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct FreeRun
{
    /// <summary>Zero, which the first two bytes of a context or a list never are.</summary>
    public ushort InUse;

    public ushort Units;
    public int Next;
}
