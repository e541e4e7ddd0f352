using System.Security.Cryptography;

namespace Archives.Formats.Containers.Rpm;

/// <summary>The payload of a package. Its headers, which hold the install scripts, become extras.</summary>
internal sealed class RpmStream(PeekStream source, FormatContext context) : ContentStream
{
    private const int SignatureTypeOffset = 78;
    private const int SignatureAlignment = 8;

    private readonly RpmDigests _digests = new();
    private Stream? _payload;

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return (_payload ??= OpenPayload()).Read(buffer);
        }
        finally
        {
            // A package has no members. Those of a stripped payload are counted from the payload's start.
            context.MemberStart = null;
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _payload?.Dispose();
            _digests.Dispose();
        }

        base.Dispose(disposing);
    }

    /// <summary>The numbers are OpenPGP's (RFC 4880, 9.4). rpm itself only ever writes SHA-256, and later versions omit the tag.</summary>
    private static HashAlgorithmName? AlgorithmOf(long number) => number switch
    {
        1 => HashAlgorithmName.MD5,
        2 => HashAlgorithmName.SHA1,
        8 => HashAlgorithmName.SHA256,
        9 => HashAlgorithmName.SHA384,
        10 => HashAlgorithmName.SHA512,
        _ => null,
    };

    private static byte[] Digest(RpmHeader header, RpmTag tag) => RpmDigests.FromHex(header.Value(tag));

    private Stream OpenPayload()
    {
        RpmHeader signature = ReadSignature();
        long headerStart = source.Position;
        RpmHeader header = ReadMainHeader(signature);

        long? packageSize = signature.Number(RpmTag.LongPackageSize) ?? signature.Number(RpmTag.PackageSize);
        long? size = packageSize - (source.Position - headerStart);
        if (header.IsOfDelta)
        {
            context.Report(Damage.Unsupported("Rebuilding the files of a delta package", source.Position));
            return new Payload(source, size > 0 ? size : null, _digests);
        }

        bool isPlain = source.Peek(4).StartsWith("0707"u8);
        size = header.Number(isPlain ? RpmTag.PlainPayloadSize : RpmTag.PayloadSize) ?? size;
        var payload = new Payload(source, size > 0 ? size : null, _digests);
        return StrippedPayload.IsUsedBy(header) ? StrippedPayload.Open(payload, isPlain, header, context) : payload;
    }

    private RpmHeader ReadSignature()
    {
        ReadOnlySpan<byte> lead = source.Peek(RpmFormat.LeadLength);
        if (lead.Length < RpmFormat.LeadLength)
            throw Damage.Truncated($"The data ends after {lead.Length} of the {RpmFormat.LeadLength} bytes of the lead.", 0);

        // The first versions of rpm wrote no signature at all, as type 0.
        bool isSigned = lead[SignatureTypeOffset..] is not [0, 0, ..];
        source.Consume(RpmFormat.LeadLength);
        if (!isSigned)
            return new RpmHeader([]);
        RpmHeader signature = ReadHeader("signature", null);
        source.SkipTo((source.Position + SignatureAlignment - 1) & -SignatureAlignment);
        return signature;
    }

    private RpmHeader ReadMainHeader(RpmHeader signature)
    {
        using var own = new RpmDigests();
        own.Add("the header", HashAlgorithmName.SHA256, Digest(signature, RpmTag.HeaderSha256));
        own.Add("the header", HashAlgorithmName.SHA3_256, Digest(signature, RpmTag.HeaderSha3));
        own.Add("the header", HashAlgorithmName.SHA1, Digest(signature, RpmTag.HeaderSha1));
        _digests.Add("the header and the payload", HashAlgorithmName.MD5, signature.Value(RpmTag.PackageMd5).ToArray());

        long start = source.Position;
        RpmHeader header = ReadHeader("header", own);
        if (own.Verify(start) is { } mismatch)
        {
            // The MD5 covers this header and the payload's digests are in it, so they might only say the same again.
            context.Report(mismatch);
            _digests.Clear();
        }
        else if (!header.IsOfDelta)
        {
            AddPayloadDigests(header);
        }

        return header;
    }

    private void AddPayloadDigests(RpmHeader header)
    {
        if (AlgorithmOf(header.Number(RpmTag.PayloadDigestAlgorithm) ?? 8) is { } algorithm)
            _digests.Add("the payload", algorithm, Digest(header, RpmTag.PayloadDigest), Digest(header, RpmTag.PlainPayloadDigest));
        else
            context.Report(Damage.Unsupported($"Payload digest algorithm {header.Number(RpmTag.PayloadDigestAlgorithm)}"));
        _digests.Add("the payload", HashAlgorithmName.SHA512, Digest(header, RpmTag.PayloadSha512), Digest(header, RpmTag.PlainPayloadSha512));
        _digests.Add("the payload", HashAlgorithmName.SHA3_256, Digest(header, RpmTag.PayloadSha3), Digest(header, RpmTag.PlainPayloadSha3));
    }

    private RpmHeader ReadHeader(string what, RpmDigests? own)
    {
        long start = source.Position;
        ReadOnlySpan<byte> bytes = source.Peek(RpmHeader.IntroLength);
        if (bytes.Length < RpmHeader.IntroLength)
            throw Damage.Truncated($"The data ends before the {what}.", start);
        long length = RpmHeader.LengthOf(bytes);
        if (length < 0)
            throw Damage.Corrupt($"The {what} starts with {Convert.ToHexStringLower(bytes[..4])}, not 8eade801.", start);

        // A header that is too large to hold is still hashed, provided that it can be real.
        bool fits = length <= Math.Min(context.Options.MaxMetadata, PeekStream.MaxPeek);
        if (length > RpmHeader.LargestLength)
            throw Damage.Corrupt($"The {what} claims {length} bytes.", start);
        if (!fits)
            context.Report(Damage.MetadataTooLarge($"The {what}", length, context.Options, start));

        byte[] held = [];
        for (long left = length; left > 0; left -= bytes.Length)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            int wanted = fits ? (int)length : 1;
            bytes = source.Peek(wanted);
            if (bytes.Length < wanted)
                throw Damage.Truncated($"The data ends inside the {what}, which has {length} bytes.", start);
            bytes = bytes[..(int)Math.Min(bytes.Length, left)];
            held = fits ? bytes.ToArray() : held;
            own?.Append(bytes);
            _digests.Append(bytes);
            source.Consume(bytes.Length);
        }

        context.AddExtra($"[{what}]", held);
        return new RpmHeader(held);
    }

    /// <summary>The stored payload: <paramref name="size"/> bytes, or all that is left where no size is stored.</summary>
    private sealed class Payload(PeekStream source, long? size, RpmDigests digests) : ContentStream
    {
        private readonly long _start = source.Position;

        public override int Read(Span<byte> buffer)
        {
            long done = source.Position - _start;
            int read = source.Read(buffer[..(int)Math.Min(buffer.Length, (size ?? long.MaxValue) - done)]);
            digests.Append(buffer[..read]);
            if (read > 0 || buffer.IsEmpty)
                return read;
            if (done < size || done == 0)
                throw Damage.Truncated($"The payload ends after {done} bytes{(size is null ? "" : $" of {size}")}.", source.Position);
            return digests.Verify(_start) is { } mismatch ? throw mismatch : 0;
        }
    }
}
