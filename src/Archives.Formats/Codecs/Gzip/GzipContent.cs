using System.Buffers.Binary;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Codecs.Gzip;

/// <summary>The content of all members, with what their headers hold passed to the engine.</summary>
internal sealed class GzipContent : ContentStream
{
    private const int SubfieldHeaderSize = 4;

    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private readonly GzipDecoder _decoder;
    private long _members;

    public GzipContent(PeekStream source, FormatContext context, InflateStream? resumed = null)
    {
        (_source, _context, _members) = (source, context, resumed is null ? 0 : 1);
        _decoder = new GzipDecoder(source, context.Options, Publish, problem => context.Report(problem), context.CancellationToken, resumed);
    }

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        int read = _decoder.Read(buffer);
        return read == 0 && _decoder.Failure is { } failure ? throw failure : read;
    }

    public override Checkpoint? Save(PeekStream source) => source == _source && _decoder.Save() is { } body ? new State(body) : null;

    protected override void Dispose(bool disposing)
    {
        _decoder.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>Whether an extra field (section 2.3.1.1) is one subfield that holds nothing but the sizes of blocks.</summary>
    private static bool IsBlockIndex(ReadOnlySpan<byte> extra)
    {
        if (extra.Length < SubfieldHeaderSize || BinaryPrimitives.ReadUInt16LittleEndian(extra[2..]) != extra.Length - SubfieldHeaderSize)
            return false;
        ReadOnlySpan<byte> data = extra[SubfieldHeaderSize..];
        return ((char)extra[0], (char)extra[1], data.Length) switch
        {
            ('B', 'C', 2) => true, // BGZF
            ('M', 'Z', 4) or ('I', 'G', 4) or ('Q', 'Z', 8) => true, // MiGz, mgzip and QATzip
            ('s', 'l', 8) or ('L', 'X', 4) => true, // web archives by Wget and Heritrix
            ('R', 'A', >= 6) => data.Length == 6 + (2 * BinaryPrimitives.ReadUInt16LittleEndian(data[4..])), // dictzip: a count, and that many sizes
            _ => false,
        };
    }

    private void Publish(GzipHeader header)
    {
        _members++;
        _context.MemberStart = header.Offset;
        if (header.NameIsCutShort)
            AddExtra("[name]", header.Name);
        else if (_members == 1)
            _context.StoredInfo = new EntryInfo(_context.DecodeName(header.Name)) { RawName = header.Name.ToArray(), Modified = header.Modified };
        if (!IsBlockIndex(header.Extra))
            AddExtra("[extra]", header.Extra);
        AddExtra("[comment]", header.Comment);
    }

    private void AddExtra(string label, ReadOnlySpan<byte> field)
    {
        if (!field.IsEmpty)
            _context.AddExtra(_members == 1 ? label : $"{label} member {_members}", field);
    }

    private sealed class State(InflateStream.State body) : Checkpoint(body.Position, body.Size)
    {
        public override Stream Resume(PeekStream source, FormatContext context) => new GzipContent(source, context, body.Resume(source, context));
    }
}
