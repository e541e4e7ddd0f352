using System.Runtime.CompilerServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// RAR makes the targets of branches absolute, so that calls to one place match. These make them relative again.
/// </summary>
internal static class BranchFilters
{
    public const int OperandSize = 4;

    /// <summary>RAR leaves a bundle alone unless more than this many bytes remain from its start.</summary>
    public const int ItaniumTail = 21;

    private const byte X86Call = 0xE8;
    private const byte X86Jump = 0xE9;

    /// <summary>The size that RAR assumes of every x86 program.</summary>
    private const int X86Space = 1 << 24;

    private const byte ArmBranchWithLink = 0xEB;
    private const int BundleSize = 16;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void UndoX86(Span<byte> block, uint offset, bool withJumps, bool wrapsOffsets)
    {
        byte secondOpcode = withJumps ? X86Jump : X86Call;
        int at = 0;
        while (at < block.Length - OperandSize)
        {
            int skipped = block[at..^OperandSize].IndexOfAny(X86Call, secondOpcode);
            if (skipped < 0)
                return;
            at += skipped + 1;
            int here = (int)(offset + (uint)at) & (wrapsOffsets ? X86Space - 1 : -1);
            Span<byte> operand = block.Slice(at, OperandSize);
            int target = ReadInt32LittleEndian(operand);
            if (target is >= 0 and < X86Space)
                WriteInt32LittleEndian(operand, target - here);
            else if (target < 0 && target + here >= 0)
                WriteInt32LittleEndian(operand, target + X86Space);
            at += OperandSize;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void UndoArm(Span<byte> block, uint offset)
    {
        for (int at = 0; at <= block.Length - OperandSize; at += OperandSize)
        {
            Span<byte> instruction = block.Slice(at, OperandSize);
            if (instruction[3] != ArmBranchWithLink)
                continue;
            uint here = (offset + (uint)at) / OperandSize;
            WriteUInt32LittleEndian(instruction, ReadUInt32LittleEndian(instruction) - here);
            instruction[3] = ArmBranchWithLink;
        }
    }

    /// <summary>
    /// A bundle is a template of 5 bits and three slots of 41. The template says which slots hold branches.
    /// </summary>
    public static void UndoItanium(Span<byte> block, uint offset)
    {
        const int SlotBits = 41;
        const int OpcodeBit = 37;
        const int TargetBit = 13;
        const uint TargetMask = 0xF_FFFF;
        const int CallOpcode = 5;
        ReadOnlySpan<byte> branchSlots = [4, 4, 6, 6, 0, 0, 7, 7, 4, 4, 0, 0, 4, 4, 0, 0];

        for (int at = 0; at < block.Length - ItaniumTail; at += BundleSize)
        {
            int template = block[at] & 31;
            if (template < 16)
                continue;
            UInt128 bundle = ReadUInt128LittleEndian(block[at..]);
            uint here = (offset / BundleSize) + (uint)(at / BundleSize);
            for (int slot = 0; slot < 3; slot++)
            {
                int start = 5 + (slot * SlotBits);
                bool isBranch = (branchSlots[template - 16] & (1 << slot)) != 0;
                if (!isBranch || ((uint)(bundle >> (start + OpcodeBit)) & 15) != CallOpcode)
                    continue;
                uint target = (uint)(bundle >> (start + TargetBit));
                bundle ^= (UInt128)((target ^ (target - here)) & TargetMask) << (start + TargetBit);
            }

            WriteUInt128LittleEndian(block[at..], bundle);
        }
    }
}
