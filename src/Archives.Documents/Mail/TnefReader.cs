using System.Buffers.Binary;
using System.Text;
using Archives.Documents.Reading;
using MimeKit.Tnef;

namespace Archives.Documents.Mail;

/// <summary>The attachments and the compressed body in Outlook's winmail.dat, as [MS-OXTNEF] describes it.</summary>
internal sealed class TnefReader(PeekStream source, FormatContext context) : DocumentReader(source, context)
{
    private const int HeaderSize = 6;
    private const int SmallestAttribute = 11;
    private const int GuidSize = 16;
    private const int LongestName = 2 << 10;
    private const int WorkPerField = 32;
    private const uint FirstNamedProperty = 0x8000;
    private const uint MultipleValues = 0x1000;

    // Where the attachment lies that is being described, and its best name so far.
    private Extent? _data;
    private string? _name;
    private Extent? _body;
    private int _count;

    protected override IEnumerable<Item?> Items()
    {
        // Some mailers leave a line break behind the last attribute.
        for (long next = HeaderSize; End - next >= SmallestAttribute;)
        {
            Source.Position = next + sizeof(byte);
            if (Attempt<(TnefAttributeTag, Extent)?>("An attribute", () => ReadAttribute()) is not var (tag, value))
                break;
            next = value.End + sizeof(ushort);
            if (next > End)
                Budget.Context.Report(Damage.Truncated("The file ends inside an attribute.", value.Offset));
            yield return tag == TnefAttributeTag.AttachRenderData ? TakeAttachment() : null;
            Attempt("An attribute", () => Note(tag, value));
        }

        yield return TakeAttachment();
        if (_body is { } body)
            yield return new Item(new EntryInfo("[body] rtf", EntryKind.Extra), new RangeHandle(body, Decompress));
    }

    private static Stream Decompress(Stream stored, FormatContext context) =>
        ChunkStream.Decode(stored, static input => PartDecoder.Run(new RtfCompressedToRtf(), input), context);

    private (TnefAttributeTag Tag, Extent Value) ReadAttribute()
    {
        var tag = (TnefAttributeTag)ReadNumber();
        long length = ReadNumber();
        return (tag, new Extent(Source.Position, length));
    }

    private void Note(TnefAttributeTag tag, Extent value)
    {
        Source.Position = value.Offset;
        if (tag == TnefAttributeTag.AttachTitle)
        {
            _name = ReadName(value, isUnicode: false);
        }
        else if (tag == TnefAttributeTag.AttachData)
        {
            _data = value;
            Verify(value);
        }
        else if (tag is TnefAttributeTag.Attachment or TnefAttributeTag.MapiProperties)
        {
            for (uint left = ReadNumber(); left > 0 && Source.Position < value.End; left--)
                ReadProperty(value.End);
        }
    }

    private void Verify(Extent value)
    {
        if (value.End + sizeof(ushort) > End)
            return;
        ushort sum = 0;
        foreach (ReadOnlyMemory<byte> chunk in ChunkStream.ChunksOf(Source.Slice(value.Length)))
        {
            Budget.Charge(chunk.Length);
            foreach (byte next in chunk.Span)
                sum += next;
        }

        Source.Position = value.End;
        bool hasSum = BinaryPrimitives.TryReadUInt16LittleEndian(Source.Peek(sizeof(ushort)), out ushort stored);
        if (hasSum && !Checksum.Matches(stored, sum))
            Budget.Context.Report(Damage.ChecksumMismatch("The sum of an attachment", stored, sum, value.Offset));
    }

    /// <summary>Section 2.1.3.4. Every field is padded to four bytes.</summary>
    private void ReadProperty(long end)
    {
        uint tag = ReadNumber();
        uint id = tag >> 16;
        var type = (TnefPropertyType)(tag & ~MultipleValues & 0xFFFF);
        if (id >= FirstNamedProperty)
        {
            Take(GuidSize, end);
            bool hasTextName = ReadNumber() != 0;
            Take(hasTextName ? ReadNumber() : sizeof(uint), end);
        }

        uint? size = type switch
        {
            TnefPropertyType.String8 or TnefPropertyType.Unicode => null,
            TnefPropertyType.Binary or TnefPropertyType.Object => null,
            TnefPropertyType.Double or TnefPropertyType.Currency or TnefPropertyType.AppTime => sizeof(long),
            TnefPropertyType.I8 or TnefPropertyType.SysTime => sizeof(long),
            TnefPropertyType.ClassId => GuidSize,
            _ => sizeof(int),
        };
        for (uint left = size is null || (tag & MultipleValues) != 0 ? ReadNumber() : 1; left > 0; left--)
            Note((TnefPropertyId)id, type, Take(size ?? ReadNumber(), end));
    }

    private void Note(TnefPropertyId id, TnefPropertyType type, Extent value)
    {
        // An object, such as a message that is attached, starts with the identifier of its interface.
        int skipped = (int)Math.Min(value.Length, type == TnefPropertyType.Object ? GuidSize : 0);
        if (id == TnefPropertyId.AttachData)
            _data = new Extent(value.Offset + skipped, value.Length - skipped);
        else if (id == TnefPropertyId.AttachLongFilename)
            _name = ReadName(value, type == TnefPropertyType.Unicode);
        else if (id == TnefPropertyId.RtfCompressed)
            _body = value;
    }

    private Item? TakeAttachment()
    {
        if (_data is not { } data)
            return null;
        _count++;
        var info = new EntryInfo(_name is [_, ..] ? _name : $"attachment {_count}") { Size = data.Length };
        _data = null;
        _name = null;
        Delivered.Add(data);
        return new Item(info, new RangeHandle(data));
    }

    private string ReadName(Extent value, bool isUnicode)
    {
        Span<byte> name = stackalloc byte[(int)Math.Min(value.Length, LongestName)];
        name = name[..Source.ReadAt(value.Offset, name)];
        return (isUnicode ? Encoding.Unicode.GetString(name) : Budget.Context.DecodeName(name)).TrimEnd('\0');
    }

    private Extent Take(long length, long end)
    {
        Budget.Charge(WorkPerField);
        var taken = new Extent(Source.Position, length);
        if (taken.End > Math.Min(end, End))
            throw end > End ? Damage.Truncated("A property is cut short.") : Damage.Corrupt("A property is too long.");
        Source.Position += (length + 3) & ~3;
        return taken;
    }

    private uint ReadNumber()
    {
        Budget.Charge(WorkPerField);
        if (!BinaryPrimitives.TryReadUInt32LittleEndian(Source.Peek(sizeof(uint)), out uint number))
            throw Damage.Truncated("The file ends inside a number.", Source.Position);
        Source.Consume(sizeof(uint));
        return number;
    }
}
