using System.Formats.Asn1;
using Archives.Documents.Reading;

namespace Archives.Documents.Mail;

/// <summary>The part in which S/MIME wraps another that is signed, compressed or encrypted (RFC 5652).</summary>
internal static class SecureMime
{
    private const string SignedData = "1.2.840.113549.1.7.2";
    private const string CompressedData = "1.2.840.113549.1.9.16.1.9";

    private static readonly Asn1Tag Explicit = new(TagClass.ContextSpecific, 0, isConstructed: true);

    /// <summary>The wrapped part, which is empty if there are only certificates. No signature is verified.</summary>
    /// <exception cref="ArchiveException">It is encrypted, damaged or too large.</exception>
    public static byte[] Unwrap(Stream part, Budget budget)
    {
        var whole = new MemoryStream();
        foreach (ReadOnlyMemory<byte> chunk in ChunkStream.ChunksOf(part))
        {
            whole.Write(chunk.Span);
            if (whole.Length == chunk.Length && IsEnveloped(chunk.Span))
                throw Encrypted();
            budget.CheckSize("An S/MIME part", whole.Length);
            budget.Charge(chunk.Length * 8L);
        }

        try
        {
            AsnReader info = new AsnReader(whole.ToArray(), AsnEncodingRules.BER).ReadSequence();
            if (info.ReadObjectIdentifier() is not (SignedData or CompressedData))
                throw Encrypted();
            AsnReader data = info.ReadSequence(Explicit).ReadSequence();
            data.ReadEncodedValue(); // The version.
            data.ReadEncodedValue(); // The algorithms.
            AsnReader wrapped = data.ReadSequence();
            wrapped.ReadObjectIdentifier();
            return wrapped.HasData ? wrapped.ReadSequence(Explicit).ReadOctetString() : [];
        }
        catch (AsnContentException failure)
        {
            throw Damage.Corrupt("Its S/MIME structure is invalid.", cause: failure);
        }
    }

    /// <summary>
    /// Looks for the identifier 1.2.840.113549.1.7.3, so that the usual encrypted part need not be held.
    /// </summary>
    private static bool IsEnveloped(ReadOnlySpan<byte> head) =>
        head[..Math.Min(head.Length, 20)].IndexOf((ReadOnlySpan<byte>)[0x86, 0xF7, 0x0D, 1, 7, 3]) >= 0;

    private static ArchiveException Encrypted() => new(ProblemCode.Encrypted, "It is encrypted with S/MIME.");
}
