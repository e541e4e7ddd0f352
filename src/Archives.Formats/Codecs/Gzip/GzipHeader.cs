using System.Buffers;
using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Gzip;

/// <summary>
/// The header of a member (RFC 1952, section 2.3). One instance reads each header of a stream in turn, so the fields are valid
/// until the next is read.
/// </summary>
internal sealed class GzipHeader(PeekStream source, ArchiveOptions options, Action<ArchiveException> report, CancellationToken token)
{
    public const int MagicSize = 3;

    private const int FlagsOffset = 3;
    private const int TimeOffset = 4;
    private const int FixedSize = 10;

    private readonly ArrayBufferWriter<byte> _extra = new(), _name = new(), _comment = new();
    private uint? _crc;

    [Flags]
    private enum Flags : byte
    {
        HeaderCrc = 0x02,
        Extra = 0x04,
        Name = 0x08,
        Comment = 0x10,
        Reserved = 0xE0,
    }

    /// <summary>The two identifying bytes, then the only method there is: Deflate.</summary>
    public static ReadOnlySpan<byte> Magic => [0x1F, 0x8B, 8];

    public long Offset { get; private set; }

    public DateTimeOffset? Modified { get; private set; }

    /// <summary>Whether the source ended before the name did. Such a name may be any text that followed the magic.</summary>
    public bool NameIsCutShort { get; private set; }

    public ReadOnlySpan<byte> Extra => _extra.WrittenSpan;

    public ReadOnlySpan<byte> Name => _name.WrittenSpan;

    public ReadOnlySpan<byte> Comment => _comment.WrittenSpan;

    /// <summary>Whether a member starts here, given three bytes or all that are left. One cut short after two still counts.</summary>
    public static bool Starts(ReadOnlySpan<byte> bytes) => bytes.StartsWith(Magic) || bytes.SequenceEqual(Magic[..2]);

    /// <summary>
    /// The bytes behind the header that starts a member. None if it is cut short or is no usual header.
    /// </summary>
    public static ReadOnlySpan<byte> Skip(ReadOnlySpan<byte> member)
    {
        var fields = new FieldReader(member);
        if (fields.Bytes(FixedSize) is not [_, _, _, byte flagBits, ..] || ((Flags)flagBits & Flags.Reserved) != 0)
            return default;
        var flags = (Flags)flagBits;
        if (flags.HasFlag(Flags.Extra))
            fields.Bytes(fields.UInt16());
        if (flags.HasFlag(Flags.Name))
            SkipText(ref fields);
        if (flags.HasFlag(Flags.Comment))
            SkipText(ref fields);
        if (flags.HasFlag(Flags.HeaderCrc))
            fields.UInt16();
        return fields.Rest;

        static void SkipText(ref FieldReader fields)
        {
            const int LongestUsualText = 16 << 10;
            int end = fields.Rest[..Math.Min(fields.Rest.Length, LongestUsualText)].IndexOf((byte)0);
            fields.Bytes(end < 0 ? long.MaxValue : end + 1);
        }
    }

    /// <summary>Reads the header that starts at the source's position.</summary>
    /// <returns>False if the source ends inside it. The fields then hold what there was.</returns>
    public bool Read()
    {
        (Offset, Modified, NameIsCutShort, _crc) = (source.Position, null, false, null);
        _extra.ResetWrittenCount();
        _name.ResetWrittenCount();
        _comment.ResetWrittenCount();
        ReadOnlySpan<byte> header = Take(FixedSize);
        if (header.Length < FixedSize)
            return false;

        var flags = (Flags)header[FlagsOffset];
        uint seconds = BinaryPrimitives.ReadUInt32LittleEndian(header[TimeOffset..]);
        Modified = seconds == 0 ? null : Times.FromUnix(seconds);
        if (flags.HasFlag(Flags.HeaderCrc))
            _crc = Crc.Update(0, header);

        // The specification says to refuse these. The content has a checksum, so trying it loses nothing.
        if ((flags & Flags.Reserved) != 0)
            report(Damage.HeaderMismatch($"A gzip header has the reserved flags {(byte)(flags & Flags.Reserved):x2} set.", Offset + FlagsOffset));

        return (!flags.HasFlag(Flags.Extra) || ReadExtra())
            && (!flags.HasFlag(Flags.Name) || ReadName())
            && (!flags.HasFlag(Flags.Comment) || ReadText(_comment, "A gzip member's comment"))
            && (_crc is not { } crc || VerifyCrc((ushort)crc));
    }

    private bool ReadExtra()
    {
        if (!BinaryPrimitives.TryReadUInt16LittleEndian(Take(sizeof(ushort)), out ushort length))
            return false;
        ReadOnlySpan<byte> extra = Take(length);
        if (extra.Length <= options.MaxMetadata)
            _extra.Write(extra);
        else
            report(Damage.MetadataTooLarge("A gzip member's extra field", extra.Length, options, Offset));
        return extra.Length == length;
    }

    private bool ReadName()
    {
        NameIsCutShort = !ReadText(_name, "A gzip member's name");
        return !NameIsCutShort;
    }

    /// <summary>Reads up to a zero byte, however far that is. Text past the limit is dropped whole.</summary>
    private bool ReadText(ArrayBufferWriter<byte> field, string what)
    {
        long length = 0;
        bool ended = false;
        while (!ended && source.Peek(1) is { IsEmpty: false } next)
        {
            token.ThrowIfCancellationRequested();
            int zero = next.IndexOf((byte)0);
            ended = zero >= 0;
            ReadOnlySpan<byte> text = ended ? next[..zero] : next;
            length += text.Length;
            if (length <= options.MaxMetadata)
                field.Write(text);
            Take(text.Length + (ended ? 1 : 0));
        }

        if (length > options.MaxMetadata)
        {
            field.ResetWrittenCount();
            report(Damage.MetadataTooLarge(what, length, options, Offset));
        }

        return ended;
    }

    private bool VerifyCrc(ushort actual)
    {
        if (!BinaryPrimitives.TryReadUInt16LittleEndian(Take(sizeof(ushort)), out ushort stored))
            return false;
        if (!Checksum.Matches(stored, actual))
            report(Damage.ChecksumMismatch("The CRC of a gzip header", stored, actual, source.Position - sizeof(ushort)));
        return true;
    }

    /// <summary>Consumes <paramref name="count"/> bytes, or all that are left.</summary>
    private ReadOnlySpan<byte> Take(int count)
    {
        ReadOnlySpan<byte> bytes = source.Peek(count);
        bytes = bytes[..Math.Min(count, bytes.Length)];
        source.Consume(bytes.Length);
        if (_crc is { } crc)
            _crc = Crc.Update(crc, bytes);
        return bytes;
    }
}
