using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>Which cipher and key each string and stream of an encrypted file has (ISO 32000-2, 7.6).</summary>
internal sealed class Security
{
    private const string Identity = "Identity";
    private const int BlockSize = AesCbcStream.BlockSize;

    private readonly PdfDictionary _encryption;

    // Looked up at once, since a look-up may load an object, which asks for this.
    private readonly string? _methodOfStrings;
    private readonly byte[]? _key;
    private readonly ArchiveException? _refusal;

    /// <exception cref="ArchiveException">There is no key, and more than the attachments needs one.</exception>
    public Security(PdfDictionary encryption, byte[] fileId, FormatContext context)
    {
        _encryption = encryption;
        _methodOfStrings = MethodOf(encryption["StrF"]);
        try
        {
            _key = new FileKey(encryption, fileId).Find(context);
        }
        catch (ArchiveException refusal) when (_methodOfStrings is null && MethodOf(encryption["StmF"]) is null)
        {
            _refusal = refusal;
        }
    }

    /// <summary>Null if the object's strings are plain.</summary>
    public Filter? ForStrings(PdfObject owner) => CipherOf(_methodOfStrings, owner);

    /// <summary>Null if the stream is plain.</summary>
    public Filter? ForStream(PdfDictionary stream, bool isAttachment)
    {
        object? cryptFilter = (isAttachment ? _encryption["EFF"] : null) ?? _encryption["StmF"];
        if (PdfArray.OneOrMany(stream["Filter"]).FirstOrDefault() is "Crypt")
            cryptFilter = (PdfArray.OneOrMany(stream["DecodeParms"]).FirstOrDefault() as PdfDictionary)?["Name"];
        bool isPlainMetadata = stream["Type"] is "Metadata" && _encryption["EncryptMetadata"] is false;
        return isPlainMetadata ? null : CipherOf(MethodOf(cryptFilter), stream.Owner!);
    }

    private static IEnumerable<ReadOnlyMemory<byte>> DecryptRc4(PeekStream input, byte[] key)
    {
        var cipher = new Rc4(key);
        using var chunk = new PooledBuffer<byte>(ChunkStream.ChunkSize);
        while (input.Read(chunk.Array, 0, ChunkStream.ChunkSize) is > 0 and int read)
        {
            cipher.Apply(chunk.Array.AsSpan(0, read));
            yield return chunk.Array.AsMemory(0, read);
        }
    }

    /// <summary>The first block is the vector. Padding that is not valid is delivered.</summary>
    private static IEnumerable<ReadOnlyMemory<byte>> DecryptAes(PeekStream input, byte[] key)
    {
        const int WindowSize = 32 << 10;
        using var aes = Aes.Create();
        aes.Key = key;
        for (bool isLast = false; !isLast;)
        {
            ReadOnlySpan<byte> window = input.Peek(WindowSize + BlockSize);
            isLast = window.Length < WindowSize + BlockSize;
            window = window[..(isLast ? window.Length & -BlockSize : WindowSize)];
            if (window.Length <= BlockSize)
                yield break;
            byte[] plain = aes.DecryptCbc(window[BlockSize..], window[..BlockSize], PaddingMode.None);
            input.Consume(plain.Length);
            byte last = plain[^1];
            bool isPadded = isLast && last <= BlockSize && !plain.AsSpan(^last).ContainsAnyExcept(last);
            yield return plain.AsMemory(..^(isPadded ? last : 0));
        }
    }

    /// <summary>Before version 4 there are no crypt filters, and everything has RC4.</summary>
    private string? MethodOf(object? cryptFilter)
    {
        if (_encryption.Integer("V") < 4)
            return "V2";
        if (cryptFilter is not string name || name == Identity)
            return null;
        string method = _encryption.Dictionary("CF")?.Dictionary(name)?["CFM"] as string ?? "None";
        return method == "None" ? null : method;
    }

    private Filter? CipherOf(string? method, PdfObject owner)
    {
        if (method is null)
            return null;
        byte[] key = method switch
        {
            _ when _key is null => throw _refusal!,
            "V2" => KeyOf(owner, []),
            "AESV2" => KeyOf(owner, "sAlT"u8),
            "AESV3" => _key,
            _ => throw Damage.Unsupported("The document's cipher"),
        };
        if (method == "V2")
            return (input, _) => DecryptRc4(input, key);
        return key.Length is 16 or 32
            ? (input, _) => DecryptAes(input, key)
            : throw Damage.Corrupt("The document's key is too short for AES.");
    }

    /// <summary>Algorithm 1.</summary>
    [SuppressMessage("Security", "CA5351", Justification = "The format prescribes MD5.")]
    private byte[] KeyOf(PdfObject owner, ReadOnlySpan<byte> salt)
    {
        ReadOnlySpan<byte> number = [(byte)owner.Number, (byte)(owner.Number >> 8), (byte)(owner.Number >> 16)];
        ReadOnlySpan<byte> generation = [(byte)owner.Generation, (byte)(owner.Generation >> 8)];
        byte[] hash = MD5.HashData([.. _key!, .. number, .. generation, .. salt]);
        return hash[..Math.Min(hash.Length, _key!.Length + number.Length + generation.Length)];
    }
}
