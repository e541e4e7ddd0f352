using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Xar;

/// <summary>Turns a run of the heap into an entry's content, and verifies both.</summary>
/// <param name="data">What the table says of the run.</param>
/// <param name="name">The entry's name.</param>
/// <param name="start">Where in the source the run starts.</param>
internal sealed class XarContent(XarData data, string name, long start)
{
    public Stream Open(Stream run, FormatContext context)
    {
        Stream stored = Verify(run, data.StoredDigest, context);
        if (data.Style is "" or "application/octet-stream")
        {
            if (data.Size is long stated && stated != data.StoredLength)
                context.Report(WrongSize(data.StoredLength, stated, start), name);
            return data.ContentDigest == data.StoredDigest ? stored : Verify(stored, data.ContentDigest, context);
        }

        if (CodecFor(data.Style) is not { } codec)
        {
            context.Report(Damage.Unsupported($"The encoding \"{data.Style}\"", start), name);
            return stored;
        }

        var decoded = new PackedStream(stored, input => codec.Open(input, context), context, name);
        Stream content = Verify(decoded, data.ContentDigest, context);
        return data.Size is long size ? new SizedStream(content, size, context, name) : content;
    }

    private static Codec? CodecFor(string style) => style switch
    {
        // In spite of the name, the framing is zlib's.
        "application/x-gzip" or "application/zlib" => Codec.Zlib,
        "application/x-bzip2" => Codec.Bzip2,

        // What "lzma" means depends on the liblzma that xar was built with.
        "application/x-lzma" or "application/x-xz" => new Codec(static (input, context, _) =>
            (input.Peek(2) is [0xFD, (byte)'7', ..] ? Codec.Xz : Codec.LzmaWithHeader).Open(input, context)),
        _ => null,
    };

    private static ArchiveException WrongSize(long length, long stated, long? offset = null) =>
        Damage.HeaderMismatch($"The content has {length} bytes, but {stated} are stated.", offset);

    private Stream Verify(Stream content, XarDigest? digest, FormatContext context)
    {
        if (digest is null || digest.IsNone)
            return content;
        if (digest.Algorithm is { } algorithm)
            return VerifiedStream.Hash(content, algorithm, digest.Value, start);
        if (digest == (data.StoredDigest ?? digest))
            context.Report(Damage.Unsupported($"The checksum \"{digest.Style}\"", start), name);
        return content;
    }

    /// <summary>Says at the end if the content does not have its stated size.</summary>
    private sealed class SizedStream(Stream content, long size, FormatContext context, string name)
        : VerifiedStream(content)
    {
        protected override void Append(ReadOnlySpan<byte> bytes)
        {
        }

        protected override void Verify(long length)
        {
            if (length != size)
                context.Report(WrongSize(length, size), name);
        }
    }
}
