using System.Runtime.CompilerServices;
using Archives.Formats.Codecs.Ppmd;

namespace Archives.Formats.Codecs.Rar;

/// <summary>What has ended, when a block stops decoding.</summary>
internal enum BlockEnd
{
    None,
    Block,
    Entry,
}

/// <summary>
/// The PPMd blocks of RAR 2.9. One byte value is set aside to introduce commands, such as a long match.
/// </summary>
internal sealed class PpmdBlocks(PackedInput input, RarWindow window, FilterPrograms programs, FormatContext context)
    : IDisposable
{
    private const int StartsModel = 0x20;
    private const int StatesCommandByte = 0x40;
    private const int UsualCommandByte = 2;

    /// <summary>The work of a symbol that yields no content.</summary>
    private const int SymbolWork = 30;

    private PpmdModel? _model;
    private RangeState _range;
    private bool _hasModel;
    private int _commandByte = UsualCommandByte;

    private enum Command
    {
        EndBlock = 0,
        EndEntry = 2,
        Filter = 3,
        Match = 4,
        RepeatByte = 5,
    }

    /// <summary>Drops what earlier blocks have left for later ones.</summary>
    public void Forget()
    {
        _hasModel = false;
        _commandByte = UsualCommandByte;
    }

    /// <summary>
    /// Reads a block's header, all but the first bit. Its last five bits are the order of a new model.
    /// </summary>
    public void ReadHeader()
    {
        int flags = input.Read(7);
        bool startsModel = (flags & StartsModel) != 0;
        long memory = startsModel ? (input.Read(8) + 1L) << 20 : 0;
        if ((flags & StatesCommandByte) != 0)
            _commandByte = input.Read(8);
        _range = RangeState.ForRar((uint)input.Read(32));
        if (startsModel)
            StartModel((flags & 31) + 1, memory);
        if (!_hasModel)
            throw Damage.Corrupt("A PPMd block needs the model of an earlier one, which is missing or damaged.");
    }

    /// <inheritdoc cref="RarCoding.Decode"/>
    public BlockEnd Decode(int stop)
    {
        if (!DecodeUntilCommand(stop))
            return BlockEnd.None;
        switch ((Command)ReadByte())
        {
            case Command.EndBlock:
                return BlockEnd.Block;
            case Command.EndEntry:
                return BlockEnd.Entry;
            case Command.Filter:
                programs.ReadRecord(ReadRecordByte);
                break;
            case Command.Match:
                int distance = (ReadByte() << 16) | (ReadByte() << 8) | ReadByte();
                window.Position = window.Copy(window.Bytes, window.Position, distance + 2, ReadByte() + 32);
                break;
            case Command.RepeatByte:
                window.Position = window.Copy(window.Bytes, window.Position, 1, ReadByte() + 4);
                break;
            default:
                window.Bytes[window.Position++] = (byte)_commandByte;
                break;
        }

        return BlockEnd.None;
    }

    public void Dispose() => _model?.Dispose();

    private static ArchiveException Invalid() => Damage.Corrupt("The PPMd data is invalid.");

    /// <summary>Above 16, the stated order counts in threes.</summary>
    private void StartModel(int statedOrder, long memory)
    {
        if (statedOrder < PpmdModel.SmallestOrder)
            throw Damage.Corrupt($"A PPMd block has the order {statedOrder}.");
        _model ??= new PpmdModel(context);
        _model.Reset(statedOrder <= 16 ? statedOrder : 16 + (3 * (statedOrder - 16)), memory);
        _hasModel = true;
    }

    /// <returns>Whether a command follows.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool DecodeUntilCommand(int stop)
    {
        RangeDecoder coder = Borrow(out int limit);
        PpmdModel model = _model!;
        byte[] bytes = window.Bytes;
        int at = window.Position;
        bool isByte = true;
        int symbol = 0;
        while (at < stop && 8 * coder.Position < limit)
        {
            window.Position = at;
            symbol = model.Decode(ref coder);
            isByte = symbol != _commandByte && symbol != PpmdModel.NoSymbol;
            if (!isByte)
                break;
            bytes[at++] = (byte)symbol;
        }

        Return(coder);
        window.Position = at;
        return symbol == PpmdModel.NoSymbol ? throw Invalid() : !isByte;
    }

    private int ReadRecordByte()
    {
        context.Charge(SymbolWork, "Reading filters");
        return ReadByte();
    }

    private int ReadByte()
    {
        RangeDecoder coder = Borrow(out _);
        int symbol = _model!.Decode(ref coder);
        Return(coder);
        return symbol == PpmdModel.NoSymbol ? throw Invalid() : symbol;
    }

    private RangeDecoder Borrow(out int limit)
    {
        int position = input.Borrow(out limit).Position;
        return new RangeDecoder(_range, input.Buffered, position >> 3);
    }

    private void Return(in RangeDecoder coder)
    {
        _range = coder.State;
        input.Return(8 * coder.Position);
    }
}
