namespace Archives.Formats.Containers.Ole;

/// <summary>
/// A file that was dropped into a document. [MS-OLEDS] 2.3.6 gives the stream a length and leaves the rest to the
/// Object Packager, which writes a label, the file's path, a temporary path and the content.
/// </summary>
/// <param name="Name">The path that the file had.</param>
/// <param name="Content">Where in the stream it lies.</param>
internal sealed record PackagedObject(string Name, Extent Content)
{
    private const int LongestHeader = 4096;
    private const int Version = 2;
    private const int EmbeddedFile = 3;

    /// <returns>Null for any other stream, such as a link or another program's native data.</returns>
    public static PackagedObject? Read(CompoundFile file, Node stream, FormatContext context)
    {
        if (!stream.Name.Equals("\u0001Ole10Native", StringComparison.OrdinalIgnoreCase))
            return null;
        byte[] header = file.ReadStart(stream, LongestHeader);
        var fields = new FieldReader(header);
        fields.Bytes(sizeof(uint));
        int version = fields.UInt16();
        ReadOnlySpan<byte> label = ReadText(ref fields);
        ReadOnlySpan<byte> path = ReadText(ref fields);
        fields.Bytes(sizeof(ushort));
        int kind = fields.UInt16();
        fields.Bytes(fields.UInt32());
        long size = fields.UInt32();

        var content = new Extent(header.Length - fields.Rest.Length, size);
        if (fields.Overran || version != Version || kind != EmbeddedFile || content.End > stream.Chain.Length)
            return null;
        return new(context.DecodeName(path.IsEmpty ? label : path), content);
    }

    public Stream OpenContent(ByteSource stream) => new ByteSourceStream(stream.Slice(Content));

    /// <summary>The bytes before and behind the content, which hold the paths.</summary>
    public Stream OpenRest(ByteSource stream)
    {
        Extent[] around = [new(0, Content.Offset), new(Content.End, stream.Length - Content.End)];
        var rest = new ExtentSource(stream, around, stream.Length - Content.Length)
        {
            Problem = (stream as ExtentSource)?.Problem,
        };
        return new ByteSourceStream(rest);
    }

    private static ReadOnlySpan<byte> ReadText(ref FieldReader fields)
    {
        ReadOnlySpan<byte> text = fields.Bytes(fields.Rest.IndexOf((byte)0));
        fields.Bytes(1);
        return text;
    }
}
