namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// RAR 2.9 stores its filters as programs for a virtual machine, but only ever writes six. Those are known by their
/// size and CRC, and no program is run. A record either brings a program or refers to an earlier one, and says where it
/// applies.
/// </summary>
internal sealed class FilterPrograms(FilterQueue filters, FormatContext context)
{
    private const int MostPrograms = 8192;
    private const int MostChannels = 1024;
    private const int Registers = 7;
    private const int LengthRegister = 4;

    /// <summary>The memory of the machine, which holds a block.</summary>
    private const int LongestBlock = 256 << 10;

    /// <summary>A block starts within the window.</summary>
    private const int FarthestStart = 4 << 20;

    private readonly List<(FilterKind Kind, uint LastLength)> _programs = [];
    private int _lastUsed;

    [Flags]
    private enum RecordFlags
    {
        SizeField = 0x07,
        HasRegisters = 0x10,
        HasLength = 0x20,
        StartsLater = 0x40,
        HasNumber = 0x80,
    }

    public void Forget()
    {
        _programs.Clear();
        _lastUsed = 0;
    }

    /// <summary>Reads a record, and queues its filter.</summary>
    public void ReadRecord(Func<int> readByte)
    {
        var flags = (RecordFlags)readByte();
        int size = (int)(flags & RecordFlags.SizeField) switch
        {
            6 => readByte() + 7,
            7 => (readByte() << 8) | readByte(),
            int small => small + 1,
        };
        context.Charge(4 * size, "Reading filters");

        byte[] record = new byte[size + RecordFields.Padding];
        for (int index = 0; index < size; index++)
            record[index] = (byte)readByte();
        Parse(flags, new RecordFields(record));
    }

    private static FilterKind Recognise(ReadOnlySpan<byte> program)
    {
        // The first byte is the exclusive or of the others.
        int check = 0;
        foreach (byte value in program)
            check ^= value;
        if (check != 0 || program.IsEmpty)
            throw Damage.Corrupt("A filter program fails its check byte.");

        return (program.Length, Crc.Update(0, program)) switch
        {
            (53, 0xAD576887) => FilterKind.X86Calls,
            (57, 0x3CD7E57E) => FilterKind.X86CallsAndJumps,
            (120, 0x3769893F) => FilterKind.Itanium,
            (29, 0x0E06077D) => FilterKind.Delta,
            (149, 0x1C2C5DC8) => FilterKind.Rgb,
            (216, 0xBC85E701) => FilterKind.Audio,
            _ => FilterKind.Custom,
        };
    }

    private static RarFilter FilterOf(FilterKind kind, uint length, ReadOnlySpan<uint> registers)
    {
        uint first = registers[0];
        bool isPossible = kind switch
        {
            FilterKind.Delta or FilterKind.Audio => first > 0 && first <= Math.Max(length, MostChannels),
            FilterKind.Rgb => first >= 3 && first - 3 <= length && registers[1] <= 2,
            _ => true,
        };
        bool hasOwnLength = kind != FilterKind.Custom && registers[LengthRegister] != length;
        if (!isPossible || hasOwnLength || length > LongestBlock)
            throw Damage.Corrupt($"A filter has impossible parameters: {length} bytes in {first} channels.");

        return kind == FilterKind.Rgb
            ? new RarFilter(kind) { RowLength = (int)first - 3, FirstPixel = (int)registers[1] }
            : new RarFilter(kind) { Channels = (int)first };
    }

    private void Parse(RecordFlags flags, RecordFields fields)
    {
        if (flags.HasFlag(RecordFlags.HasNumber))
            Select(fields.Number());
        bool isNew = _lastUsed == _programs.Count;

        long distance = fields.Number() + (flags.HasFlag(RecordFlags.StartsLater) ? 258L : 0);
        if (distance >= FarthestStart)
            throw Damage.Corrupt($"A filter starts {distance} bytes ahead, which is outside the window.");
        uint lastLength = isNew ? 0 : _programs[_lastUsed].LastLength;
        uint length = flags.HasFlag(RecordFlags.HasLength) ? fields.Number() : lastLength;

        Span<uint> registers = stackalloc uint[Registers];
        registers[LengthRegister] = length;
        uint stated = flags.HasFlag(RecordFlags.HasRegisters) ? fields.Bits(Registers) : 0;
        for (int index = 0; index < Registers; index++)
        {
            if ((stated & (1 << index)) != 0)
                registers[index] = fields.Number();
        }

        // Data for the program may follow, which none of the six needs.
        if (isNew)
            _programs.Add((Recognise(fields.Bytes(fields.Number())), length));
        FilterKind kind = _programs[_lastUsed].Kind;
        _programs[_lastUsed] = (kind, length);
        filters.Add(FilterOf(kind, length, registers), distance, (int)length);
    }

    /// <summary>
    /// Numbers count from 1, and the first that is free brings a new program. 0 starts the list again.
    /// </summary>
    private void Select(uint number)
    {
        if (number == 0)
            Forget();
        else if (number - 1 <= _programs.Count && number <= MostPrograms)
            _lastUsed = (int)number - 1;
        else
            throw Damage.Corrupt($"A filter refers to program {number}, but there are {_programs.Count}.");
    }

    /// <summary>The fields of a record, which are not aligned to bytes.</summary>
    private ref struct RecordFields(byte[] padded)
    {
        public const int Padding = sizeof(ulong);

        private readonly int _end = 8 * (padded.Length - Padding);
        private BitCursor _bits = new(padded, 0);

        public uint Bits(int count)
        {
            Require(count);
            return (uint)_bits.ReadLong(count);
        }

        /// <summary>Two bits choose among 4, 8, 16 and 32 bits. Eight bits below 16 begin a negative number.</summary>
        public uint Number()
        {
            uint form = Bits(2);
            uint value = Bits(4 << (int)form);
            return form == 1 && value < 16 ? 0xFFFF_FF00 | (value << 4) | Bits(4) : value;
        }

        public byte[] Bytes(uint count)
        {
            Require(8L * count);
            byte[] bytes = new byte[count];
            foreach (ref byte value in bytes.AsSpan())
                value = (byte)_bits.Read(8);
            return bytes;
        }

        private readonly void Require(long bits)
        {
            if (bits > _end - _bits.Position)
                throw Damage.Corrupt("The fields of a filter do not fit its record.");
        }
    }
}
