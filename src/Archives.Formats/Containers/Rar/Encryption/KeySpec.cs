namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>The ciphers, by the version of RAR that brought them.</summary>
internal enum Scheme
{
    Unknown,
    Rar15,
    Rar20,

    /// <summary>AES-128 in CBC mode, with a key from SHA-1.</summary>
    Rar3,

    /// <summary>AES-256 in CBC mode, with a key from PBKDF2.</summary>
    Rar5,
}

/// <summary>What a header says about how something is encrypted.</summary>
internal sealed record KeySpec(Scheme Scheme)
{
    public byte[] Salt { get; init; } = [];

    /// <summary>The initialisation vector, where it does not come from the password.</summary>
    public byte[] Vector { get; init; } = [];

    /// <summary>The binary logarithm of PBKDF2's iteration count.</summary>
    public int Cost { get; init; }

    /// <summary>A value that tells the right password without decrypting anything.</summary>
    public byte[]? Check { get; init; }

    /// <summary>Whether the content's checksums went through an HMAC, so that they give nothing away.</summary>
    public bool HasKeyedChecksums { get; init; }
}
