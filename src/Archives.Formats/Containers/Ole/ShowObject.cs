using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Ole;

/// <summary>
/// An embedded object or the macros of a PowerPoint presentation: a compound file in zlib, behind its size
/// ([MS-PPT] 2.10.36, ExOleObjStgCompressedAtom).
/// </summary>
internal sealed class ShowObject(Chain stream, Extent packed, long size) : EntryHandle
{
    public const string StreamName = "PowerPoint Document";

    private const int LengthAt = 4;
    private const int HeaderSize = 8;

    // The version, the instance and the type.
    private const uint CompressedStorage = 0x1011_0010;

    public long Offset => packed.Offset;

    /// <summary>The stream is a series of records. Those that hold others never hold one of these.</summary>
    public static IEnumerable<ShowObject> FindAll(CompoundFile file, Node stream, FormatContext context)
    {
        if (stream.Name != StreamName)
            yield break;
        using var records = new PeekStream(new ByteSourceStream(stream.Chain.In(file.Source)));
        while (records.Peek(HeaderSize + sizeof(uint)) is { Length: >= HeaderSize + sizeof(uint) } record)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            var body = new Extent(records.Position + HeaderSize, record.U32(LengthAt));
            records.Position = body.End;
            if (record.U32(0) != CompressedStorage || body.Length <= sizeof(uint))
                continue;
            var packed = new Extent(body.Offset + sizeof(uint), body.Length - sizeof(uint));
            yield return new ShowObject(stream.Chain, packed, record.U32(HeaderSize));
        }
    }

    public override Stream Open(PeekStream source, FormatContext context)
    {
        var input = new PeekStream(new ByteSourceStream(stream.In(source.AsByteSource()).Slice(packed)));
        return new Content(input, Codec.Zlib.Open(input, context), size);
    }

    /// <summary>Some writers flush zlib without ending it, so the data may stop once it has given the size.</summary>
    private sealed class Content(PeekStream input, Stream decoder, long size) : ContentStream
    {
        private long _delivered;

        public override int Read(Span<byte> buffer)
        {
            try
            {
                int read = decoder.Read(buffer);
                _delivered += read;
                return read;
            }
            catch (ArchiveException cut) when (cut.Problem.Code == ProblemCode.Truncated && _delivered == size)
            {
                return 0;
            }
        }

        protected override void Dispose(bool disposing)
        {
            decoder.Dispose();
            input.Dispose();
            base.Dispose(disposing);
        }
    }
}
