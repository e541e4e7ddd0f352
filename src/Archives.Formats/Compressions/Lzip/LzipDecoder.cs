using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lzma;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Compressions.Lzip;

/// <summary>The members of an lzip file. Version 0 differs from 1 only in that its trailer lacks the member's size.</summary>
internal sealed class LzipDecoder(PeekStream source, FormatContext context) : FrameDecoder(source, context)
{
    private const int HeaderVersion = 4;
    private const int HeaderDictionary = 5;
    private const int HeaderSize = 6;

    private const int TrailerDataSize = 4;
    private const int TrailerMemberSize = 12;
    private const int TrailerSize = 20;

    private const int SmallestDictionary = 4 << 10;
    private const int LargestDictionary = 512 << 20;

    private LzmaDecoder? _member;
    private long _start;
    private byte _version;
    private uint _crc;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory => static (source, context) => new LzipDecoder(source, context);

    /// <summary>The magic is a word, so it counts only before a version that is no character of text.</summary>
    public static bool StartsMember(ReadOnlySpan<byte> data) => data.StartsWith("LZIP"u8) && data.Length > HeaderVersion && data[HeaderVersion] < '\t';

    /// <summary>Whether a member has a valid header and data that starts to decode.</summary>
    public static bool StartsSoundMember(ReadOnlySpan<byte> member) =>
        member is [_, _, _, _, 0 or 1, byte dictionary, .. var data]
        && DictionarySize(dictionary) is >= SmallestDictionary and <= LargestDictionary
        && LzmaTrial.IsConvincing(data, size: null);

    protected override bool BeginFrame()
    {
        // Behind a member, the magic alone is a member that was cut.
        ReadOnlySpan<byte> next = Source.Peek(HeaderSize);
        if (!StartsMember(next) && !next.SequenceEqual("LZIP"u8))
            return false;

        Context.MemberStart = Source.Position;
        ReadOnlySpan<byte> header = Need(HeaderSize, "an lzip header");
        (_start, _version, _crc) = (Source.Position, header[HeaderVersion], 0);
        if (_version > 1)
            throw Damage.Unsupported($"Version {_version} of lzip", _start);

        long dictionary = DictionarySize(header[HeaderDictionary]);
        if (dictionary is < SmallestDictionary or > LargestDictionary)
            throw Damage.Corrupt($"An lzip member has a dictionary of {dictionary} bytes, outside {SmallestDictionary} to {LargestDictionary}.", _start);

        Span<byte> properties = [LzmaProperties.Usual, 0, 0, 0, 0];
        WriteUInt32LittleEndian(properties[1..], (uint)dictionary);
        _member = new LzmaDecoder(Source, properties, size: null, Context);
        Source.Consume(HeaderSize);
        return true;
    }

    protected override int ReadFrame(Span<byte> buffer)
    {
        int read = _member!.Read(buffer);
        _crc = Crc.Update(_crc, buffer[..read]);
        if (read == 0)
            EndMember();
        return read;
    }

    protected override void Dispose(bool disposing)
    {
        _member?.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>A power of two in the low five bits, less as many sixteenths of it as the top three say.</summary>
    private static long DictionarySize(byte code)
    {
        long power = 1L << (code & 31);
        return power > SmallestDictionary ? power - (power / 16 * (code >> 5)) : power;
    }

    private void EndMember()
    {
        _member!.Dispose();
        long offset = Source.Position;
        ReadOnlySpan<byte> trailer = Need(_version == 0 ? TrailerMemberSize : TrailerSize, "an lzip trailer");
        Source.Consume(trailer.Length);

        uint crc = ReadUInt32LittleEndian(trailer);
        ulong dataSize = ReadUInt64LittleEndian(trailer[TrailerDataSize..]);
        ulong memberSize = (ulong)(Source.Position - _start);
        ArchiveException? problem = null;
        if (!Checksum.Matches(crc, _crc))
            problem = Damage.ChecksumMismatch("The CRC-32 of an lzip member", crc, _crc, offset);
        else if (dataSize != (ulong)FrameLength)
            problem = Damage.Corrupt($"An lzip member decodes to {FrameLength} bytes, but its trailer states {dataSize}.", offset);
        else if (_version > 0 && ReadUInt64LittleEndian(trailer[TrailerMemberSize..]) is ulong stated && stated != memberSize)
            problem = Damage.Corrupt($"An lzip member has {memberSize} bytes, but its trailer states {stated}.", offset);

        // The members that follow are sound in themselves.
        if (problem is not null)
            Context.Report(StartsMember(Source.Peek(HeaderSize)) ? problem : throw problem);
    }
}
